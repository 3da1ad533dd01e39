import { describe, expect, test } from 'vitest';
import { openRowEngines } from '../support/engine.js';
import { expectSameBag, groupsOf, observe, seeded, table } from '../support/rows.js';

const engines = await openRowEngines();
const ways = ['hash', 'sort'].flatMap((algorithm) =>
  ['quotient', 'divisor'].map((partition) => ({ algorithm, partition })),
);

/** Each student takes every course, one twice and one that is not asked for, but most then miss one. */
function enrolments(students, courses) {
  const { below } = seeded(students);
  const nameOf = (course) => (course === 0 ? null : `course ${course}`.padEnd(60));
  const rows = Array.from({ length: students }, (_, id) => {
    const missed = id % 2 === 0 ? -1 : below(courses + 1);
    const taken = [...Array(courses + 1).keys(), below(courses + 1)].filter(
      (course) => course !== missed,
    );
    const student = id === 0 ? null : `student ${id}`.padEnd(60);
    return taken.map((course) => ({ student, course: nameOf(course) }));
  }).flat();
  return {
    dividend: table(
      rows.length,
      { student: 'string', course: 'string' },
      (at) => rows[(at * 100003) % rows.length],
    ),
    divisor: table(courses + Math.min(courses, 2), { course: 'string' }, (at) => ({
      course: nameOf(at % courses),
    })),
  };
}

describe.each(engines)('$name', ({ engine, spills }) => {
  test.each([
    ['many candidates', spills ? 12000 : 500, 2],
    ['a large divisor', 3, spills ? 12000 : 200],
    ['an empty divisor', 20, 0],
    ['an empty dividend', 0, 3],
  ])('%s', async (_, students, courses) => {
    const { dividend, divisor } = enrolments(students, courses);
    const expected = [...groupsOf(dividend.rows, ({ student }) => student).values()]
      .map((rows) => ({
        student: rows[0].student,
        taken: new Set(rows.map(({ course }) => course)),
      }))
      .filter(({ taken }) => divisor.rows.every(({ course }) => taken.has(course)))
      .map(({ student }) => ({ student }));
    for (const way of ways) {
      const { rows, profile } = await observe(engine, dividend.plan.divide(divisor.plan, way));
      expectSameBag(rows, expected);
      expect(profile.spilledBytes > 0).toBe(spills && students * courses > 20000);
    }
  });
});
