import type { DependencyContainer } from 'tsyringe';

/** Each home's services. The recovery commands get these in the place of new ones, whose threads take long to start. */
export const lent = new Map<string, DependencyContainer>();
