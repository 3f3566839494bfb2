// Puts the item and its menu on the session bus, and keeps them registered with the desktop's watcher.
import { isDeepStrictEqual } from 'node:util';
import { messageOf, UsageError } from '../../model/report/problem.js';
import type { Icon, IconEvents } from '../icon.js';
import { idOf, type View } from '../view.js';
import { connectToSessionBus } from './address.js';
import { Bus, BUS_ITSELF, type Target } from './bus.js';
import { itemObject, statusOf } from './item.js';
import { menuObject, propertiesOf } from './menu.js';

const WATCHER_NAME = 'org.kde.StatusNotifierWatcher';
const WATCHER: Target = { destination: WATCHER_NAME, path: '/StatusNotifierWatcher', interface: WATCHER_NAME };

const NO_WATCHER = `This desktop has no tray: nothing on the session bus is ${WATCHER_NAME}. On GNOME, the AppIndicator extension adds a tray.`;
const NO_HOST = `This desktop has no tray: ${WATCHER_NAME} knows of no panel that shows icons.`;

/** Only a clear "no" counts, since not every watcher has this property. */
async function lacksHost(bus: Bus): Promise<boolean> {
  const properties = { ...WATCHER, interface: 'org.freedesktop.DBus.Properties' };
  const reply = await bus.call(properties, 'Get', 'ss', WATCHER_NAME, 'IsStatusNotifierHostRegistered').catch(() => []);
  // The library reads a variant as its type and a list of one value.
  return (reply as [[unknown, unknown[]]?])[0]?.[1][0] === false;
}

/** Registers now, and with each later watcher. `retry` does nothing unless the present one has refused. */
async function keepRegistered(bus: Bus): Promise<{ whyUnseen?: string; retry: () => void }> {
  const [name] = await bus.call(BUS_ITSELF, 'Hello');
  let refusal: string | undefined;
  async function register(): Promise<void> {
    refusal = undefined;
    // A watcher that is starting may have its name before it takes calls.
    await bus.call(WATCHER, 'RegisterStatusNotifierItem', 's', name).catch((error: unknown) => {
      refusal = `This desktop has no tray that takes the icon: ${messageOf(error)}.`;
    });
  }
  const retry = (): void => void (refusal !== undefined && register());

  let hasChanged = false;
  await bus.followOwner(WATCHER_NAME, (isOwned) => {
    hasChanged = true;
    refusal = undefined;
    if (isOwned) void register();
  });
  const [isOwned] = await bus.call(BUS_ITSELF, 'NameHasOwner', 's', WATCHER_NAME);
  if (!isOwned) return { whyUnseen: NO_WATCHER, retry };
  if (!hasChanged) await register();
  return { whyUnseen: refusal ?? ((await lacksHost(bus)) ? NO_HOST : undefined), retry };
}

export async function openStatusNotifier(first: View, events: IconEvents): Promise<Icon> {
  let [view, revision] = [first, 1];
  const item = itemObject(
    () => view,
    () => events.onChoice(idOf('dashboard')),
  );
  const menu = menuObject({ items: () => view.menu, revision: () => revision, onChoice: events.onChoice });
  const socket = await connectToSessionBus();
  const bus = new Bus(socket, [item, menu]);
  socket.on('close', events.onEnd);
  const { whyUnseen, retry } = await keepRegistered(bus).catch((error: unknown) => {
    bus.close();
    throw new UsageError(`There is no tray, since the D-Bus session bus cannot be used: ${messageOf(error)}.`);
  });

  function show(next: View): void {
    retry();
    const last = view;
    if (isDeepStrictEqual(next, last)) return;
    view = next;
    if (next.state !== last.state) for (const signal of ['NewIcon', 'NewTitle']) bus.emit(item, signal);
    if (statusOf(next) !== statusOf(last)) bus.emit(item, 'NewStatus', statusOf(next));
    bus.emit(item, 'NewToolTip');
    // With a new layout alone, some panels keep the labels of the items that they know.
    const kept = next.menu.filter(({ id }) => last.menu.some((old) => old.id === id));
    const updated = kept.map((one) => [one.id, propertiesOf(one)]);
    bus.emit(menu, 'ItemsPropertiesUpdated', updated, []);
    bus.emit(menu, 'LayoutUpdated', ++revision, 0);
  }
  return { whyUnseen, show, close: () => bus.close() };
}
