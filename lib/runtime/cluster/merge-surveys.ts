// What the ranks have found out about their parts of a table, as if one had seen it all.
import type { ColumnSurvey, Survey } from '../../addon/survey.js';
import { groupBy } from '../../profile/sums.js';

/** The other numbers are counts. */
const greatest = ['wholeDigits', 'scale'];

function merged<Value>(a: Value, b: Value, name = ''): Value {
  if (typeof a === 'number' && typeof b === 'number') {
    return (greatest.includes(name) ? Math.max(a, b) : a + b) as Value;
  }
  if (typeof a !== 'object' || a === null) return a || b;
  const pairs = Object.entries(a).map(([key, own]) => [
    key,
    merged(own, b[key as keyof Value], key),
  ]);
  return (Array.isArray(a) ? pairs.map(([, own]) => own) : Object.fromEntries(pairs)) as Value;
}

export function mergeSurveys(surveys: readonly Survey[]): Survey {
  // Columns of JSON go by their paths, and others by their places.
  const keyed = surveys.flatMap(({ columns }) =>
    columns.map((column, at) => ({
      column,
      key: column.isPresent || column.path ? column.path : at,
    })),
  );
  const columns = groupBy(keyed, ({ key }) => key).map(([, same]) =>
    same.map(({ column }) => column).reduce((a, b): ColumnSurvey => merged(a, b)),
  );
  const total = (name: 'rows' | 'textBytes' | 'readBytes'): number =>
    surveys.reduce((sum, survey) => sum + survey[name], 0);
  return {
    columns: columns.sort((a, b) => Number(b.isOutermost) - Number(a.isOutermost)),
    rows: total('rows'),
    textBytes: total('textBytes'),
    readBytes: total('readBytes'),
    isComplete: surveys.every(({ isComplete }) => isComplete),
  };
}
