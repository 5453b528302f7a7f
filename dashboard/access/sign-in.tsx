import { CircleUserRound, KeyRound, LogOut } from 'lucide-preact';
import type { VNode } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import type { HullstreamError } from '../../client-sdk/index.ts';
import { formatTime } from '../format/time.ts';
import { token } from '../state/preferences.ts';
import { Button } from '../ui/button.tsx';
import { Message } from '../ui/message.tsx';
import { Popover } from '../ui/popover.tsx';
import type { Access } from './access.ts';
import { holderOf } from './token.ts';
import './sign-in.css';

const explain = ({ code, message }: HullstreamError): string =>
  code === 'token_expired'
    ? 'Your token has expired. Give a new one to carry on where you were.'
    : `You could not be signed in: ${message}.`;

export function SignIn({ access }: { access: Access }): VNode {
  const field = useRef<HTMLInputElement>(null);
  const refusal = access.refusal.value;
  useEffect(() => {
    document.title = 'Sign in · Hullstream';
    field.current?.focus();
  }, []);
  return (
    <Message icon={KeyRound} title="Sign in">
      {refusal ? (
        <p class="refusal" role="alert">
          {explain(refusal)}
        </p>
      ) : (
        <p>This server needs an access token.</p>
      )}
      <form
        class="sign-in row"
        onSubmit={(event) => {
          event.preventDefault();
          access.signIn(field.current?.value ?? '');
        }}
      >
        {/* It has no name, so that no submission can put it in the address. */}
        <input
          ref={field}
          class="grow"
          type="password"
          aria-label="Access token"
          placeholder="Paste your token"
          autocomplete="off"
          required
        />
        <Button label="Sign in" tone="primary" submits />
      </form>
      <p class="muted">
        Whoever runs the server makes one with <code>hullstream token</code>. It is kept in this tab only.
      </p>
    </Message>
  );
}

/** Who is signed in, and the way out. */
export function Account({ access }: { access: Access }): VNode | null {
  if (!token.value) return null;
  const { name, expiresAt } = holderOf(token.value);
  return (
    <Popover button={{ icon: CircleUserRound, label: 'Account', iconOnly: true }} width={280}>
      {() => (
        <div class="stack padded">
          <div>
            <h2 class="clip">{name === undefined ? 'Signed in' : `Signed in as ${name}`}</h2>
            {expiresAt !== undefined && <p class="muted">Until {formatTime(expiresAt)} UTC</p>}
          </div>
          <Button icon={LogOut} label="Sign out" onClick={() => access.signOut()} />
        </div>
      )}
    </Popover>
  );
}
