import type { ComponentChildren, VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { clamp } from '../format/numbers.ts';
import { Button, type ButtonProps } from './button.tsx';
import './overlays.css';

const MARGIN = 8;

interface PopoverProps {
  button: ButtonProps;
  width: number;
  children: (close: () => void) => ComponentChildren;
}

/** Beside the button, on whichever side has more room. */
function place({ style }: HTMLElement, anchor: DOMRect, wanted: number): void {
  const width = Math.min(wanted, innerWidth - 2 * MARGIN);
  const left = anchor.left < innerWidth / 2 ? anchor.left : anchor.right - width;
  const isBelow = anchor.top < innerHeight / 2;
  const offset = (isBelow ? anchor.bottom : innerHeight - anchor.top) + MARGIN / 2;
  style.width = `${width}px`;
  style.left = `${clamp(left, MARGIN, innerWidth - MARGIN - width)}px`;
  style[isBelow ? 'top' : 'bottom'] = `${offset}px`;
  style.maxHeight = `${Math.min(480, innerHeight - offset - MARGIN)}px`;
}

function stepThroughItems(panel: HTMLElement, event: KeyboardEvent): void {
  const step = event.key === 'ArrowDown' ? 1 : event.key === 'ArrowUp' ? -1 : 0;
  const items = [...panel.querySelectorAll<HTMLElement>('.menu-item')];
  if (step === 0 || items.length === 0) return;
  event.preventDefault();
  const at = items.findIndex((item) => item === document.activeElement);
  items.at(at < 0 ? Math.min(step, 0) : (at + step) % items.length)?.focus();
}

/** A button and the panel that it opens. Escape, a click elsewhere or tabbing away closes it. */
export function Popover({ button, width, children }: PopoverProps): VNode {
  const [isOpen, setOpen] = useState(false);
  const trigger = useRef<HTMLButtonElement>(null);
  const panel = useRef<HTMLDivElement>(null);
  const close = (): void => {
    setOpen(false);
    trigger.current?.focus();
  };

  useLayoutEffect(() => {
    const [anchor, element] = [trigger.current, panel.current];
    if (!anchor || !element) return undefined;
    place(element, anchor.getBoundingClientRect(), width);
    element.showPopover();
    element.focus();
    const listening = new AbortController();
    const closeIfOutside = ({ target }: Event): void => {
      if (target instanceof Node && !element.contains(target) && !anchor.contains(target)) setOpen(false);
    };
    for (const type of ['pointerdown', 'focusin']) addEventListener(type, closeIfOutside, listening);
    return () => listening.abort();
  }, [isOpen]);

  const onKeyDown = (event: KeyboardEvent): void => {
    if (event.key === 'Escape') close();
    else if (panel.current) stepThroughItems(panel.current, event);
  };
  return (
    <>
      <Button {...button} ref={trigger} expanded={isOpen} onClick={() => setOpen(!isOpen)} />
      {isOpen && (
        <div
          ref={panel}
          class="popover"
          popover="manual"
          role="dialog"
          aria-label={button.label}
          tabIndex={-1}
          onKeyDown={onKeyDown}
        >
          {children(close)}
        </div>
      )}
    </>
  );
}
