import type { View } from './view.js';

/** One system's tray icon. */
export interface Icon {
  /** Why no panel showed it when it was opened. It appears by itself once there is one. */
  readonly whyUnseen?: string;
  /** Called at every poll, so it also tries again where a panel has refused the icon. */
  show(view: View): void;
  close(): void;
}

export interface IconEvents {
  /** The menu item with this id was chosen. */
  onChoice: (id: number) => void;
  /** The desktop session is over. */
  onEnd: () => void;
}
