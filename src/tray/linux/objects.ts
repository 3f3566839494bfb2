// Answers the calls to the objects that this process offers. The library's own dispatcher throws when asked for a
// property that an object lacks, which panels do as a matter of course.

/** A variant as the library sends it. */
export type Variant = [signature: string, value: unknown];

interface Method {
  /** One signature an argument. */
  takes: string[];
  gives: string[];
  run(values: unknown[]): unknown[];
}

/** An object with one interface, beside the standard ones. */
export interface BusObject {
  path: string;
  interface: string;
  properties(): Record<string, Variant>;
  methods: Record<string, Method>;
  signals: Record<string, string[]>;
}

export interface Call {
  path?: string;
  interface?: string;
  member?: string;
  signature?: string;
  body?: unknown[];
}

export class BusError extends Error {
  readonly errorName: string;

  constructor(kind: string, message: string) {
    super(message);
    this.errorName = `org.freedesktop.DBus.Error.${kind}`;
  }
}

type Interfaces = Record<string, BusObject['methods']>;

function introspection(object: BusObject): string {
  const args = (types: string[], more = ''): string => types.map((type) => `<arg type="${type}"${more}/>`).join('');
  const own = [
    ...Object.entries(object.signals).map(([name, types]) => `<signal name="${name}">${args(types)}</signal>`),
    ...Object.entries(object.properties()).map(
      ([name, [type]]) => `<property name="${name}" type="${type}" access="read"/>`,
    ),
  ];
  const interfaces = Object.entries(interfacesOf(object)).flatMap(([name, methods]) => [
    `<interface name="${name}">`,
    ...Object.entries(methods).map(
      ([member, { takes, gives }]) =>
        `<method name="${member}">${args(takes, ' direction="in"')}${args(gives, ' direction="out"')}</method>`,
    ),
    ...(name === object.interface ? own : []),
    '</interface>',
  ]);
  return ['<node>', ...interfaces, '</node>'].join('\n');
}

function interfacesOf(object: BusObject): Interfaces {
  const propertiesOf = (name: unknown): [string, Variant][] =>
    name === object.interface || name === '' ? Object.entries(object.properties()) : [];
  function get([name, wanted]: unknown[]): unknown[] {
    const found = propertiesOf(name).find(([property]) => property === wanted);
    if (!found) throw new BusError('UnknownProperty', `No such property: ${String(wanted)}`);
    return [found[1]];
  }
  return {
    [object.interface]: object.methods,
    'org.freedesktop.DBus.Properties': {
      Get: { takes: ['s', 's'], gives: ['v'], run: get },
      GetAll: { takes: ['s'], gives: ['a{sv}'], run: ([name]) => [propertiesOf(name)] },
    },
    'org.freedesktop.DBus.Introspectable': {
      Introspect: { takes: [], gives: ['s'], run: () => [introspection(object)] },
    },
    'org.freedesktop.DBus.Peer': { Ping: { takes: [], gives: [], run: () => [] } },
  };
}

/** Some panels find the item by walking down from `/`. Every object lies directly below it. */
function topOf(objects: readonly BusObject[]): Interfaces {
  const xml = `<node>${objects.map(({ path }) => `<node name="${path.slice(1)}"/>`).join('')}</node>`;
  return { 'org.freedesktop.DBus.Introspectable': { Introspect: { takes: [], gives: ['s'], run: () => [xml] } } };
}

export function answer(objects: readonly BusObject[], call: Call): { signature: string; body: unknown[] } {
  const object = objects.find(({ path }) => path === call.path);
  if (!object && call.path !== '/') throw new BusError('UnknownObject', `No such object: ${call.path}`);
  const [, method] =
    Object.entries(object ? interfacesOf(object) : topOf(objects))
      .flatMap(([name, methods]) => (name === (call.interface ?? name) ? Object.entries(methods) : []))
      .find(([member]) => member === call.member) ?? [];
  if (!method) throw new BusError('UnknownMethod', `No such method: ${call.member}`);
  const takes = method.takes.join('');
  if (takes !== (call.signature ?? '')) throw new BusError('InvalidArgs', `${call.member} takes (${takes}).`);
  return { signature: method.gives.join(''), body: method.run(call.body ?? []) };
}
