import { expect, test } from 'vitest';
import { col, lit, when } from '../../dist/plan/expression.js';
import { describeScalar } from '../../dist/plan/scalar.js';
import { evaluate, Refused, textOf } from './model.js';
import { bind, Dice, everyType, rowRunner } from './rows.js';

const { over, rows: run, records } = rowRunner();
const types = [...everyType, ...everyType];
const schema = Object.fromEntries(types.map((type, at) => [`c${at}`, type]));
const numbers = everyType.filter((type) => /int|float|decimal/.test(type));
const families = {
  boolean: ['boolean'],
  integer: ['int32', 'int64'],
  number: numbers,
  date: ['date'],
  time: ['date', 'timestamp'],
  string: ['string'],
  bytes: ['bytes'],
};

function randomExpression(dice, family, depth) {
  const of = (wanted = family) => randomExpression(dice, wanted, depth - 1 - dice.below(2));
  const type = dice.pick(families[family]);
  const constant = (wanted) => {
    const value = dice.value(wanted);
    return lit(value === null || wanted === 'bytes' ? value : textOf(value, wanted), wanted);
  };
  if (depth <= 0) {
    const isTime = type === 'date' || type === 'timestamp';
    if (dice.below(4) > 0) return col(`c${types.indexOf(type) + everyType.length * dice.below(2)}`);
    if (isTime) return lit(new Date((dice.below(21) - 10) * 86_400_000), type);
    return family === 'number' && dice.below(2)
      ? lit(dice.pick([0, 1, -3, 0.05, 3e9, 7n]))
      : constant(type);
  }
  const any = dice.pick(Object.keys(families));
  const text = dice.pick(['string', 'bytes']);
  const leaf = () => randomExpression(dice, any, 0);
  const cut = () => of().substring(of('integer'), dice.below(2) ? of('integer') : undefined);
  const join = () =>
    of().concat(...dice.list(dice.pick([2, 12]), () => randomExpression(dice, family, 0)));
  const pattern = () =>
    dice.list(4, () => dice.pick(['%', '%', '_', 'a', 'b', 'é', '\\%', '\\'])).join('');
  const compare = () => dice.pick(['eq', 'ne', 'lt', 'lte', 'gt', 'gte']);
  const item = dice.pick([...numbers, 'string', 'bytes']);
  const own = {
    boolean: [
      () => of(any)[compare()](of(any)),
      () => leaf()[compare()](leaf()),
      () => of(any).between(leaf(), leaf()),
      () => of(any).in(dice.list(3, leaf)),
      () => col(`c${types.indexOf(item)}`).in(dice.list(30, () => constant(item))),
      () => of(any).isNull(),
      () => of().and(of(), of()),
      () => of().or(of()),
      () => of().not(),
      () => of('string').like(dice.below(4) ? pattern() : of('string')),
      () => of(text)[dice.pick(['startsWith', 'endsWith', 'contains'])](of(text)),
      () => of(dice.pick(['number', 'string'])).cast(type),
    ],
    integer: [
      () => of()[dice.pick(['add', 'sub', 'mul', 'mod'])](of()),
      () => of(text).length(),
      () => of('time')[dice.pick(['year', 'month', 'day'])](),
      () => of('date').sub(of('date')),
    ],
    number: [
      () => of()[dice.pick(['add', 'sub', 'mul'])](of()),
      () => of()[dice.pick(['div', 'mod'])](of()),
      () => of()[dice.pick(['neg', 'abs', 'floor', 'ceil'])](),
      () => of().round(dice.below(9) - 3),
      () => of(dice.pick(['number', 'number', 'boolean', 'string'])).cast(type),
      () => of('integer'),
    ],
    date: [() => of()[dice.pick(['add', 'sub'])](of('integer')), () => of('time').cast(type)],
    time: [() => of().addDays(of('integer')), () => of().cast('string').cast(type)],
    string: [
      cut,
      join,
      () => of()[dice.pick(['lower', 'upper', 'trim'])](),
      () => of(dice.pick(['number', 'time', 'boolean'])).cast(type),
    ],
    bytes: [cut, join, () => of('string').cast(type)],
  };
  const shared = [() => when(of('boolean'), of(), of()), () => of().coalesce(of())];
  return dice.pick([...own[family], ...own[family], ...shared])();
}

function outcome(scalar, row) {
  try {
    return { row, value: evaluate(scalar, row) };
  } catch (error) {
    if (error instanceof Refused) return { row };
    throw error;
  }
}

// A long campaign sets VOLCANO_SEEDS.
const seeds = Array.from({ length: Number(process.env.VOLCANO_SEEDS ?? 4) }, (_, at) => at);

test.for(seeds)('random expressions give what the model gives, seed %i', async (seed) => {
  const dice = new Dice(seed);
  const samples = [dice.rows(types, 40, true), dice.rows(types, 80)];
  let refusals = 0;
  for (let round = 0; round < 100; round++) {
    const family = dice.pick(['boolean', 'boolean', 'number', 'number', ...Object.keys(families)]);
    const scalar = bind(randomExpression(dice, family, 1 + dice.below(3)), schema);
    const what = describeScalar(scalar, (index) => `c${index}:${types[index]}`);
    const outcomes = dice.pick(samples).map((row) => outcome(scalar, row));
    const good = outcomes.filter(({ value }) => value !== undefined);
    const input = over(
      types,
      good.map(({ row }) => row),
    );
    const project = { op: 'project', ...input, columns: [scalar] };
    expect(await run(project, [scalar.type]), what).toEqual(good.map(({ value }) => [value]));
    if (family === 'boolean') {
      const passing = await run({ op: 'filter', ...input, predicate: scalar }, types);
      expect(passing, what).toEqual(good.filter(({ value }) => value).map(({ row }) => row));
    }

    const bad = dice.pick([...outcomes.filter(({ value }) => value === undefined), undefined]);
    if (!bad) continue;
    refusals++;
    const failing = records({
      ...project,
      ...over(
        types,
        [...good.slice(0, 3), bad].map(({ row }) => row),
      ),
    });
    await expect(failing, what).rejects.toMatchObject({ code: 'INVALID_INPUT' });
  }
  expect(refusals).toBeGreaterThan(0);
});
