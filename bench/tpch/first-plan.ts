// node first-plan.js FOLDER prints the seconds that a new process takes to plan the eight-way join.
import { timed } from '../harness/rounds.js';
import { csvTables, loadAlgebra, withEngine } from './library.js';
import { Queries } from './queries.js';

const algebra = await loadAlgebra();
const plan = new Queries(algebra, csvTables(algebra, process.argv[2] ?? '')).eightWay();
console.log(await withEngine(algebra, {}, (engine) => timed(() => engine.explain(plan))));
