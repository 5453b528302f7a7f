import { Check, CircleAlert, X } from 'lucide-preact';
import type { VNode } from 'preact';
import { notice } from '../state/notices.ts';
import { Button } from './button.tsx';
import './overlays.css';

export function Toast(): VNode {
  const shown = notice.value;
  return (
    <div class="toast-place" aria-live="polite">
      {shown && (
        <div class="toast row" data-tone={shown.tone}>
          {shown.tone === 'error' ? <CircleAlert size={16} /> : <Check size={16} />}
          <span class="grow">{shown.text}</span>
          <Button icon={X} label="Dismiss" iconOnly small onClick={() => (notice.value = undefined)} />
        </div>
      )}
    </div>
  );
}
