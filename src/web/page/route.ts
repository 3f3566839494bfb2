import { useEffect, useState } from 'preact/hooks';

export type Screen = 'pairs' | 'add' | 'edit' | 'preview' | 'conflicts' | 'activity' | 'swap';

export interface Route {
  screen: string;
  pair?: string;
  run?: string;
}

export function linkTo(screen: Screen, about: Omit<Route, 'screen'> = {}): string {
  const query = new URLSearchParams(about).toString();
  return `#/${screen}${query && `?${query}`}`;
}

export function go(...target: Parameters<typeof linkTo>): void {
  location.hash = linkTo(...target);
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
