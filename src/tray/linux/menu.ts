// The menu, as com.canonical.dbusmenu describes it. The panel draws it, and says what was clicked.
import type { MenuItem } from '../view.js';
import { BusError, type BusObject, type Variant } from './objects.js';

export const MENU_PATH = '/MenuBar';
const TOP_ID = 0;

type Properties = [name: string, value: Variant][];

export interface MenuSource {
  items(): MenuItem[];
  /** Grows with every change. */
  revision(): number;
  onChoice(id: number): void;
}

export function propertiesOf({ label, enabled }: MenuItem): Properties {
  if (label === undefined) return [['type', ['s', 'separator']]];
  // A single underscore would mark the next letter as an access key.
  return [
    ['label', ['s', label.replaceAll('_', '__')]],
    ['enabled', ['b', enabled]],
  ];
}

export function menuObject(source: MenuSource): BusObject {
  const allIds = (): number[] => [TOP_ID, ...source.items().map(({ id }) => id)];
  const isKnown = (id: number): boolean => allIds().includes(id);

  /** An empty list of names asks for all. */
  function chosenProperties(id: number, names: string[]): Properties {
    if (!isKnown(id)) throw new BusError('InvalidArgs', `No such menu item: ${id}`);
    const item = source.items().find((one) => one.id === id);
    const all: Properties = item ? propertiesOf(item) : [['children-display', ['s', 'submenu']]];
    return all.filter(([name]) => names.length === 0 || names.includes(name));
  }

  function layoutOf(id: number, depth: number, names: string[]): unknown[] {
    const children = id === TOP_ID && depth !== 0 ? source.items() : [];
    return [id, chosenProperties(id, names), children.map((child) => ['(ia{sv}av)', layoutOf(child.id, 0, names)])];
  }

  function groupProperties(ids: number[], names: string[]): unknown[] {
    return (ids.length > 0 ? ids.filter(isKnown) : allIds()).map((id) => [id, chosenProperties(id, names)]);
  }

  function property(id: number, name: string): Variant {
    const [found] = chosenProperties(id, [name]);
    if (!found) throw new BusError('InvalidArgs', `No such property: ${name}`);
    return found[1];
  }

  /** Returns the ids that are not in the menu. */
  function takeEvents(events: [id: number, kind: string][]): number[] {
    for (const [id, kind] of events)
      if (kind === 'clicked' && source.items().some((item) => item.id === id && item.enabled)) source.onChoice(id);
    return events.map(([id]) => id).filter((id) => !isKnown(id));
  }

  return {
    path: MENU_PATH,
    interface: 'com.canonical.dbusmenu',
    properties: () => ({
      Version: ['u', 3],
      TextDirection: ['s', 'ltr'],
      Status: ['s', 'normal'],
      IconThemePath: ['as', []],
    }),
    methods: {
      GetLayout: {
        takes: ['i', 'i', 'as'],
        gives: ['u', '(ia{sv}av)'],
        run: (values) => [source.revision(), layoutOf(...(values as [number, number, string[]]))],
      },
      GetGroupProperties: {
        takes: ['ai', 'as'],
        gives: ['a(ia{sv})'],
        run: (values) => [groupProperties(...(values as [number[], string[]]))],
      },
      GetProperty: { takes: ['i', 's'], gives: ['v'], run: (values) => [property(...(values as [number, string]))] },
      Event: {
        takes: ['i', 's', 'v', 'u'],
        gives: [],
        run(event) {
          takeEvents([event as [number, string]]);
          return [];
        },
      },
      EventGroup: { takes: ['a(isvu)'], gives: ['ai'], run: ([events]) => [takeEvents(events as [number, string][])] },
      AboutToShow: { takes: ['i'], gives: ['b'], run: () => [false] },
      AboutToShowGroup: { takes: ['ai'], gives: ['ai', 'ai'], run: () => [[], []] },
    },
    signals: { LayoutUpdated: ['u', 'i'], ItemsPropertiesUpdated: ['a(ia{sv})', 'a(ias)'] },
  };
}
