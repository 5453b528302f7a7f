import type { LucideIcon } from 'lucide-preact';
import type { ComponentChildren, VNode } from 'preact';
import './message.css';

/** With the share of the work that is done, it is a ring that fills. */
export function Spinner({ label, share = null }: { label: string; share?: number | null }): VNode {
  const percent = share === null ? undefined : Math.floor(100 * share);
  return (
    <span
      class="spinner"
      role="progressbar"
      aria-label={label}
      aria-valuenow={percent}
      title={label}
      style={{ '--done': percent }}
    />
  );
}

interface MessageProps {
  title: string;
  /** Without one, it shows a spinner. */
  icon?: LucideIcon;
  children?: ComponentChildren;
}

/** Fills the page while there is nothing else to show. */
export function Message({ title, icon: Icon, children }: MessageProps): VNode {
  return (
    <div class="message">
      <span class="message-icon">{Icon ? <Icon size={22} /> : <Spinner label={title} />}</span>
      <h2>{title}</h2>
      {children}
    </div>
  );
}
