import { groups } from 'd3-array';
import { CircleAlert, Info } from 'lucide-preact';
import type { VNode } from 'preact';
import type { DatasetStatus, RowError } from '../../client-sdk/index.ts';
import { counted, formatCount } from '../format/numbers.ts';
import { sentence } from '../format/values.ts';
import { Popover } from '../ui/popover.tsx';

const ROWS_NAMED = 3;

function placesOf(rows: RowError[]): string {
  const places = rows
    .slice(0, ROWS_NAMED)
    .map(({ row, partition }) =>
      partition === undefined ? `row ${formatCount(row)}` : `partition ${partition} offset ${row - 1}`,
    );
  return sentence(places.join(' · ') + (rows.length > ROWS_NAMED ? ' and others' : ''));
}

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
        {groups(rejections.samples, ({ message }) => message).map(([message, rows]) => (
          <li key={message}>
            <p>{sentence(message)}</p>
            <p class="muted">{placesOf(rows)}</p>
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
  const { warnings, ignoredFields, strayValues, unreadValues } = status;
  const messages = [
    ...warnings.map(({ message }) => sentence(message)),
    ...Object.entries(strayValues).map(
      ([field, count]) => `“${field}” has ${counted(count, 'value')} of another type, kept as text`,
    ),
    ...Object.entries(unreadValues).map(
      ([field, count]) => `${counted(count, 'value')} of “${field}” could not be stored, and count as missing`,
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
