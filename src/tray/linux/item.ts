// The icon and its tooltip, as org.kde.StatusNotifierItem describes them.
import { pixelsOf } from '../pictures.js';
import type { IconState, View } from '../view.js';
import { MENU_PATH } from './menu.js';
import type { BusObject } from './objects.js';

/** The panel takes the nearest, and scales it. */
const SIZES = [16, 22, 32, 48];

type Pixmap = [width: number, height: number, pixels: Buffer];

const drawn: Partial<Record<IconState, Pixmap[]>> = {};
const pixmapsOf = (state: IconState): Pixmap[] =>
  (drawn[state] ??= SIZES.map((size) => [size, size, pixelsOf(state, size)]));

const asMarkup = (text: string): string =>
  text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');

export const statusOf = ({ state }: View): string => (state === 'attention' ? 'NeedsAttention' : 'Active');

export function itemObject(current: () => View, onActivate: () => void): BusObject {
  const ignored = { takes: ['i', 'i'], gives: [], run: () => [] };
  return {
    path: '/StatusNotifierItem',
    interface: 'org.kde.StatusNotifierItem',
    properties() {
      const view = current();
      return {
        Category: ['s', 'ApplicationStatus'],
        Id: ['s', 'twinfold'],
        Title: ['s', view.title],
        Status: ['s', statusOf(view)],
        WindowId: ['i', 0],
        IconName: ['s', ''],
        IconPixmap: ['a(iiay)', pixmapsOf(view.state)],
        OverlayIconName: ['s', ''],
        OverlayIconPixmap: ['a(iiay)', []],
        AttentionIconName: ['s', ''],
        AttentionIconPixmap: ['a(iiay)', pixmapsOf('attention')],
        AttentionMovieName: ['s', ''],
        ToolTip: ['(sa(iiay)ss)', ['', [], view.title, view.details.map(asMarkup).join('\n')]],
        ItemIsMenu: ['b', true],
        Menu: ['o', MENU_PATH],
      };
    },
    methods: {
      Activate: {
        ...ignored,
        run() {
          onActivate();
          return [];
        },
      },
      SecondaryActivate: ignored,
      ContextMenu: ignored,
      Scroll: { ...ignored, takes: ['i', 's'] },
    },
    signals: { NewTitle: [], NewIcon: [], NewToolTip: [], NewStatus: ['s'] },
  };
}
