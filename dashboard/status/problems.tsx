import { CircleAlert, Info } from 'lucide-preact';
import type { VNode } from 'preact';
import type { DatasetStatus } from '../../client-sdk/index.ts';
import { counted, formatCount } from '../format/numbers.ts';
import { sentence } from '../format/values.ts';
import { Popover } from '../ui/popover.tsx';

const MOST_SAMPLES = 20;

export function RejectionList({ rejections }: Pick<DatasetStatus, 'rejections'>): VNode {
  return (
    <>
      <dl class="facts">
        {Object.entries(rejections.counts).map(([code, count]) => (
          <div key={code}>
            <dt>{sentence(code.replaceAll('_', ' '))}</dt>
            <dd>{formatCount(count)}</dd>
          </div>
        ))}
      </dl>
      <ul class="problem-list">
        {rejections.samples.slice(0, MOST_SAMPLES).map(({ row, partition, message }, i) => (
          <li key={i}>
            <span class="muted">
              {partition === undefined ? `Row ${formatCount(row)}` : `Partition ${partition}, offset ${row - 1}`}
            </span>{' '}
            {message}
          </li>
        ))}
      </ul>
    </>
  );
}

export function Rejected({ status }: { status: DatasetStatus }): VNode | null {
  if (status.rejected === 0) return null;
  const label = `${formatCount(status.rejected)} rejected`;
  return (
    <Popover button={{ icon: CircleAlert, label, tone: 'quiet', small: true }} width={400}>
      {() => (
        <div class="stack padded">
          <h2>{counted(status.rejected, 'event')} could not be used</h2>
          <RejectionList rejections={status.rejections} />
        </div>
      )}
    </Popover>
  );
}

/** The server's warnings, and the values and attributes that it left out. */
export function Warnings({ status }: { status: DatasetStatus }): VNode | null {
  const { warnings, ignoredFields, unreadValues } = status;
  const messages = [
    ...warnings.map(({ message }) => sentence(message)),
    ...Object.entries(unreadValues).map(
      ([field, count]) => `${counted(count, 'value')} of “${field}” had another type, and count as missing`,
    ),
    ...(ignoredFields.length > 0 ? [`Attributes that are not stored: ${ignoredFields.join(', ')}`] : []),
  ];
  if (messages.length === 0) return null;
  return (
    <Popover button={{ icon: Info, label: counted(messages.length, 'note'), tone: 'quiet', small: true }} width={400}>
      {() => (
        <ul class="problem-list padded">
          {messages.map((message) => (
            <li key={message}>{message}</li>
          ))}
        </ul>
      )}
    </Popover>
  );
}
