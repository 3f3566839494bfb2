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

/** A name that is not UTF-8 has lone surrogates, which a URL would replace. */
const escaped = (text: string): string =>
  text.replace(/[\p{Cs}\\]/gu, (unit) => `\\${unit.charCodeAt(0).toString(16)};`);
const unescaped = (text: string): string =>
  text.replace(/\\([\da-f]{2,4});/g, (_, code: string) => String.fromCharCode(parseInt(code, 16)));

export function linkTo(screen: Screen, about: Omit<Route, 'screen'> = {}): string {
  const given = Object.entries<string | undefined>(about).flatMap(([key, value]) =>
    value === undefined ? [] : [[key, escaped(value)]],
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

export function currentRoute(): Route {
  const [screen, query] = location.hash.slice('#/'.length).split('?');
  const given = [...new URLSearchParams(query)].map(([key, value]) => [key, unescaped(value)] as const);
  return { ...Object.fromEntries(given), screen: screen || 'pairs' };
}

export function useRoute(): Route {
  const [route, setRoute] = useState(currentRoute);
  useEffect(() => addEventListener('hashchange', () => setRoute(currentRoute())), []);
  return route;
}
