import type { ComponentChildren, JSX } from 'preact';
import { useId, useLayoutEffect, useRef, useState } from 'preact/hooks';

interface DialogProps {
  title: string;
  onClose: () => void;
  children: ComponentChildren;
}

/** Open for as long as it is rendered. The browser keeps the focus inside it, and hands it back afterwards. */
export function Dialog({ title, onClose, children }: DialogProps): JSX.Element {
  const [dialog, id] = [useRef<HTMLDialogElement>(null), useId()];
  useLayoutEffect(() => {
    const element = dialog.current;
    element?.showModal();
    return () => element?.close();
  }, []);
  return (
    <dialog ref={dialog} aria-labelledby={id} onCancel={(event) => event.target === event.currentTarget && onClose()}>
      <h2 id={id}>{title}</h2>
      {children}
    </dialog>
  );
}

interface AskingProps {
  label: string;
  question: string;
  /** What the button in the dialog says. */
  yes: string;
  onYes: () => void;
  class?: string;
  disabled?: boolean;
  children: ComponentChildren;
}

/** A button that asks before it acts. */
export function AskingButton({ label, question, yes, onYes, children, ...button }: AskingProps): JSX.Element {
  const [isAsking, setAsking] = useState(false);
  const close = (): void => setAsking(false);
  return (
    <>
      <button {...button} onClick={() => setAsking(true)}>
        {label}
      </button>
      {isAsking && (
        <Dialog title={question} onClose={close}>
          <p>{children}</p>
          <div class="buttons end">
            <button onClick={close}>Not now</button>
            <button class="primary" onClick={() => (close(), onYes())}>
              {yes}
            </button>
          </div>
        </Dialog>
      )}
    </>
  );
}
