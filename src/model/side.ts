export type Side = 'source' | 'destination';
export type Sides<T> = Record<Side, T>;

export const SIDES: readonly Side[] = ['source', 'destination'];

export function opposite(side: Side): Side {
  return side === 'source' ? 'destination' : 'source';
}

export function onSides<T>(make: (side: Side) => T): Sides<T> {
  return { source: make('source'), destination: make('destination') };
}

export async function onSidesAtOnce<T>(make: (side: Side) => Promise<T>): Promise<Sides<T>> {
  const [source, destination] = await Promise.all([make('source'), make('destination')]);
  return { source, destination };
}

export async function onSidesInTurn<T>(make: (side: Side) => Promise<T>): Promise<Sides<T>> {
  return { source: await make('source'), destination: await make('destination') };
}
