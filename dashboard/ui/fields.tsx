import type { VNode } from 'preact';
import { useId, useState } from 'preact/hooks';
import './fields.css';

interface Field<Value> {
  label: string;
  value: Value;
}

interface TextFieldProps extends Field<string> {
  /** Takes a date and a time, to the second. */
  isTime?: boolean;
  placeholder?: string;
  maxLength?: number;
  /** Called on Enter or on leaving the field. */
  onCommit: (text: string) => void;
}

/** What is being typed is not overwritten when the value changes meanwhile. */
export function TextField({ label, value, onCommit, isTime, ...attributes }: TextFieldProps): VNode {
  const [draft, setDraft] = useState<string | undefined>(undefined);
  const commit = (text: string): void => {
    if (draft !== undefined) onCommit(text);
    setDraft(undefined);
  };
  return (
    <label class="field grow">
      <span class="muted">{label}</span>
      <input
        {...attributes}
        {...(isTime ? { type: 'datetime-local', step: 1 } : { type: 'text' })}
        value={draft ?? value}
        onInput={({ currentTarget }) => setDraft(currentTarget.value)}
        onBlur={({ currentTarget }) => commit(currentTarget.value)}
        onKeyDown={({ key, currentTarget }) => key === 'Enter' && commit(currentTarget.value)}
      />
    </label>
  );
}

interface SelectProps<Value extends string> extends Field<Value> {
  options: readonly (readonly [value: Value, text: string])[];
  /** Shows no label above it. */
  bare?: boolean;
  onChange: (value: Value) => void;
}

export function Select<Value extends string>({ label, value, options, bare, onChange }: SelectProps<Value>): VNode {
  // A query from a link may hold a value that is not on offer.
  const listed = options.some(([option]) => option === value) ? options : [...options, [value, value] as const];
  const select = (
    <select aria-label={label} value={value} onChange={({ currentTarget }) => onChange(currentTarget.value as Value)}>
      {listed.map(([option, text]) => (
        <option key={option} value={option}>
          {text}
        </option>
      ))}
    </select>
  );
  if (bare) return select;
  return (
    <label class="field grow">
      <span class="muted">{label}</span>
      {select}
    </label>
  );
}

/** A choice among a few, all in view. */
export function Segments<Value extends string>({ label, value, options, onChange }: SelectProps<Value>): VNode {
  const name = useId();
  return (
    <div class="segments" role="radiogroup" aria-label={label}>
      {options.map(([option, text]) => (
        <label key={option}>
          <input type="radio" name={name} checked={option === value} onChange={() => onChange(option)} />
          {text}
        </label>
      ))}
    </div>
  );
}

interface SliderProps extends Field<number> {
  /** The values that it stops at, ascending. */
  stops: readonly number[];
  format: (value: number) => string;
  onChange: (value: number) => void;
  onRelease?: (value: number) => void;
}

export function Slider({ label, value, stops, format, onChange, onRelease }: SliderProps): VNode {
  const next = stops.findIndex((stop) => stop >= value);
  return (
    <label class="field">
      <span class="row">
        <span class="muted grow">{label}</span>
        <b>{format(value)}</b>
      </span>
      <input
        type="range"
        aria-label={label}
        aria-valuetext={format(value)}
        max={stops.length - 1}
        value={next < 0 ? stops.length - 1 : next}
        onInput={({ currentTarget }) => onChange(stops[currentTarget.valueAsNumber])}
        onChange={({ currentTarget }) => onRelease?.(stops[currentTarget.valueAsNumber])}
      />
    </label>
  );
}

export function Checkbox({ label, value, onChange }: Field<boolean> & { onChange: (value: boolean) => void }): VNode {
  return (
    <label class="row">
      <input type="checkbox" checked={value} onChange={({ currentTarget }) => onChange(currentTarget.checked)} />
      <span class="clip">{label}</span>
    </label>
  );
}
