// Operators on the order of lines and records, as native/job/operators/keys.cc reads them.
import type { LocaleNames } from '../../addon/surface.js';
import type { KeyLayout, Operator } from '../physical.js';

export interface LinePosition {
  /** Fields to pass, and then bytes. An end without bytes is that of the field. */
  readonly field: number;
  readonly bytes: number;
  /** Before the bytes are counted. */
  readonly skipsBlanks: boolean;
}

export interface LineKey {
  readonly start: LinePosition;
  /** Without one, the line's. */
  readonly end?: LinePosition;
  readonly type: 'text' | 'number' | 'size' | 'float' | 'month' | 'version' | 'random';
  readonly ignored: 'nothing' | 'outsideDictionary' | 'unprintable';
  readonly foldsCase: boolean;
  readonly descending: boolean;
}

export interface LineOrder {
  readonly keys: readonly LineKey[];
  /** A byte's number. Without one, a field is some blanks and then some other bytes. */
  readonly separator?: number;
  readonly locale: LocaleNames;
  /** In hex: bytes that decide the random order. */
  readonly salt?: string;
}

export type LineOperator =
  | {
      readonly op: 'attachLineKey' | 'annotateLines';
      readonly input: Operator;
      readonly order: LineOrder;
    }
  /** Always takes the least of the inputs' next records, and of equal ones the first input's. */
  | { readonly op: 'mergeInputs'; readonly inputs: readonly Operator[]; readonly key: KeyLayout }
  /** Spills all of its input, and closes that, before it delivers any. */
  | { readonly op: 'spool'; readonly memoryBytes?: number; readonly input: Operator }
  | {
      /** Delivers a report of the first record that is out of order, if there is one. */
      readonly op: 'findDisorder';
      readonly input: Operator;
      readonly key: KeyLayout;
      /** Equal keys are a disorder too. */
      readonly strict: boolean;
      /** What the report starts with. */
      readonly label: string;
      readonly showsRecord: boolean;
    };
