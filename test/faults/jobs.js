// The jobs that the faults strike. Each takes an engine, a function that names files, and options.
import { Catalog, col, csv, fixed, lines } from '../../dist/index.js';

export const jobs = {
  sort(engine, file, options) {
    const plan = fixed(file('input'), { recordSize: 100 }).sort([{ offset: 0, length: 2 }]);
    return engine.write(plan, file('output/sorted'), options);
  },
  join(engine, file, options) {
    const [left, right] = ['left.csv', 'right.csv'].map((name) => csv(file(name)));
    const plan = left.join(right, { on: 'key', algorithm: 'hash', spillingThreshold: 128 << 10 });
    return engine.write(plan, file('output/joined.csv'), options);
  },
  lines: (engine, file) => engine.write(lines(file('input')).sort(), file('output/sorted')),
  csv: (engine, file) =>
    engine.write(csv(file('input')).sort(['n']), file('output/sorted'), { format: 'csv' }),
  update(engine, file) {
    const catalog = new Catalog(engine, file('device'));
    return catalog.update('staff', col('id').mod(3).eq(0), { pay: col('pay').add(1000) });
  },
};
