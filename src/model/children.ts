/** What ends each program that would outlive this process if a signal ended it now. */
export const children = new Set<() => void>();
