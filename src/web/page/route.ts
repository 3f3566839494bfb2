import { useEffect, useState } from 'preact/hooks';

export type Screen = 'pairs' | 'add' | 'edit' | 'preview' | 'files' | 'conflicts' | 'activity' | 'swap';

export interface Route {
  screen: string;
  pair?: string;
  run?: string;
  path?: string;
  /** What the Files screen searches for. */
  find?: string;
}

export function linkTo(screen: Screen, about: Omit<Route, 'screen'> = {}): string {
  const given = Object.entries<string | undefined>(about).filter(
    (entry): entry is [string, string] => entry[1] !== undefined,
  );
  const query = new URLSearchParams(given).toString();
  return `#/${screen}${query && `?${query}`}`;
}

export function go(...target: Parameters<typeof linkTo>): void {
  location.hash = linkTo(...target);
}

/** Has Back and a reload lead here, without drawing the screen anew. */
export function remember(...target: Parameters<typeof linkTo>): void {
  history.replaceState(null, '', linkTo(...target));
}

function currentRoute(): Route {
  const [screen, query] = location.hash.slice('#/'.length).split('?');
  return { ...Object.fromEntries(new URLSearchParams(query)), screen: screen || 'pairs' };
}

export function useRoute(): Route {
  const [route, setRoute] = useState(currentRoute);
  useEffect(() => addEventListener('hashchange', () => setRoute(currentRoute())), []);
  return route;
}
