import type { JSX } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import type { Snapshot } from '../board.js';
import { useConnection } from './connection.js';
import { Empty, Notice } from './parts/notice.js';
import { Toast } from './parts/toast.js';
import { linkTo, useRoute, type Route, type Screen } from './route.js';
import { Activity } from './screens/activity.js';
import { Conflicts } from './screens/conflicts.js';
import { Editor } from './screens/editor.js';
import { FileHistory } from './screens/file-history.js';
import { Files } from './screens/files.js';
import { Pairs } from './screens/pairs.js';
import { Preview } from './screens/preview.js';
import { RunDetails } from './screens/run-details.js';
import { Swap } from './screens/swap.js';
import { capital } from './words.js';

const TABS: Screen[] = ['pairs', 'files', 'conflicts', 'activity', 'swap'];

function Content({ route, snapshot }: { route: Route; snapshot: Snapshot }): JSX.Element {
  const { screen, pair: name, run, path, find } = route;
  const { pairs } = snapshot;
  const pair = pairs.find((one) => one.name === name);
  if (screen === 'add') return <Editor />;
  if (screen === 'edit' && name !== undefined) return <Editor pair={name} />;
  if (screen === 'preview' && name !== undefined) return <Preview name={name} pair={pair} />;
  if (screen === 'files' && pair && path !== undefined) return <FileHistory pair={pair} path={path} />;
  if (screen === 'files') return <Files pairs={pairs} find={find} />;
  if (screen === 'conflicts') return <Conflicts pairs={pairs} />;
  if (screen === 'activity')
    return pair && run ? <RunDetails pair={pair} run={run} /> : <Activity pairs={pairs} only={pair?.name} />;
  if (screen === 'swap') return <Swap swap={snapshot.swap} />;
  return <Pairs snapshot={snapshot} />;
}

export function App(): JSX.Element {
  const { state, snapshot } = useConnection();
  const route = useRoute();
  const main = useRef<HTMLElement>(null);
  const tab = TABS.find((one) => one === route.screen) ?? 'pairs';
  const conflicts = snapshot?.pairs.reduce((sum, pair) => sum + (pair.conflicts ?? 0), 0) ?? 0;
  useEffect(() => {
    document.title = `${capital(tab)} · twinfold`;
    // As after a page load, the keyboard goes on from the top of what is new.
    main.current?.focus({ preventScroll: true });
    scrollTo(0, 0);
  }, [route]);

  return (
    <>
      <header class="top">
        <span class="brand">
          <img src="/icon.svg" alt="" width="26" height="26" />
          <span>twinfold</span>
        </span>
        <nav aria-label="Screens">
          {TABS.map((one) => (
            <a href={linkTo(one)} aria-current={one === tab ? 'page' : undefined}>
              {capital(one)}
              {one === 'conflicts' && conflicts > 0 && <span class="count">{conflicts}</span>}
            </a>
          ))}
        </nav>
      </header>
      <main ref={main} tabIndex={-1}>
        {state === 'stopped' && (
          <Notice tone="warn">
            <h1>The service has stopped</h1>
            Nothing is being synced. Start it from twinfold's launcher or with <code>twinfold start</code>, and this
            page reconnects by itself.
          </Notice>
        )}
        {state === 'refused' && (
          <Empty icon="lock" title="This page is locked" isPage>
            <p>
              Open it from twinfold's launcher or with <code>twinfold ui</code>, which gives it the key.
            </p>
          </Empty>
        )}
        {snapshot && state !== 'refused' && (
          <div class="screen" inert={state !== 'live'} key={JSON.stringify(route)}>
            <Content route={route} snapshot={snapshot} />
          </div>
        )}
      </main>
      <Toast />
    </>
  );
}
