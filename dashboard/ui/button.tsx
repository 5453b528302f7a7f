import type { LucideIcon } from 'lucide-preact';
import type { Ref, VNode } from 'preact';
import './button.css';

export interface ButtonProps {
  /** Always its name for assistive technology, and its tooltip where only the icon shows. */
  label: string;
  icon?: LucideIcon;
  after?: LucideIcon;
  tone?: 'primary' | 'plain' | 'quiet';
  iconOnly?: boolean;
  /** Only the icon shows on a narrow screen. */
  collapses?: boolean;
  small?: boolean;
  pressed?: boolean;
  expanded?: boolean;
  disabled?: boolean;
  submits?: boolean;
  onClick?: () => void;
  ref?: Ref<HTMLButtonElement>;
}

export function Button({ label, icon: Icon, after: After, iconOnly, small, ...props }: ButtonProps): VNode {
  const { tone = iconOnly ? 'quiet' : 'plain', collapses } = props;
  const size = small ? 14 : 16;
  const classes = ['button', tone, iconOnly && 'icon-only', small && 'small', collapses && 'collapses'];
  return (
    <button
      ref={props.ref}
      type={props.submits ? 'submit' : 'button'}
      class={classes.filter(Boolean).join(' ')}
      title={iconOnly ? label : undefined}
      aria-label={label}
      aria-pressed={props.pressed}
      aria-expanded={props.expanded}
      disabled={props.disabled}
      onClick={props.onClick}
    >
      {Icon && <Icon size={size} />}
      {!iconOnly && <span class="clip">{label}</span>}
      {After && <After size={14} />}
    </button>
  );
}

interface MenuItemProps {
  label: string;
  hint?: string;
  icon?: LucideIcon;
  /** Shown at the right. */
  note?: string;
  current?: boolean;
  onClick: () => void;
}

export function MenuItem({ label, hint, icon: Icon, note, current, onClick }: MenuItemProps): VNode {
  return (
    <button type="button" class="menu-item" aria-current={current} onClick={onClick}>
      {Icon && <Icon size={16} />}
      <span class="grow">
        <span class="menu-label clip">{label}</span>
        {hint && <span class="muted">{hint}</span>}
      </span>
      {note && <span class="muted">{note}</span>}
    </button>
  );
}
