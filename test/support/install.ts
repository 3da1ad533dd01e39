// Installing the package outside the checkout, and using it there as a user who is not root.
import { execFile } from 'node:child_process';
import { chmodSync, mkdirSync, mkdtempSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { transformSync } from 'esbuild';
import { expect } from 'vitest';
import { expectQuietSuccess, launch } from './command.js';

/** Without the settings that `npm test` hands down, which a user's shell does not have. */
const cleanEnvironment = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^npm_(?!config_(registry|cache|nodedir))/.test(name),
  ),
);

export async function run(program: string, args: string[], cwd = '.') {
  const env = { ...cleanEnvironment };
  env.NODE_EXTRA_CA_CERTS ||= process.env.REGISTRY_CA_CERTS;
  const options = { cwd, env, maxBuffer: 1 << 26 };
  return (await promisify(execFile)(program, args, options)).stdout;
}

/** Packs what is built. With its scripts npm could rebuild dist/ under the other tests. */
export async function pack(folder: string) {
  chmodSync(folder, 0o755);
  const args = ['pack', '--ignore-scripts', '--json', '--pack-destination', folder];
  const [{ filename, files }] = JSON.parse(await run('npm', args));
  return { path: join(folder, filename), files: files.map(({ path }) => path) as string[] };
}

export const prebuilt = `prebuilds/linux-${process.arch}/volcano.node`;

export function packageIn(project: string, path = '') {
  return join(project, 'node_modules/volcano-engine', path);
}

export async function install(project: string, source: string, ...flags: string[]) {
  mkdirSync(project);
  writeFileSync(join(project, 'package.json'), '{ "type": "module" }');
  await run('npm', ['install', '--prefer-offline', '--no-audit', ...flags, source], project);
  return project;
}

/** Root's tests run as nobody. */
export const user = process.getuid?.() === 0 ? { uid: 65534, gid: 65534 } : {};

/** A user's surroundings: a new home, which is also the working and the temporary folder. */
export function account(project: string, variables: Record<string, string> = {}) {
  const home = mkdtempSync(join(project, 'my home '));
  chmodSync(home, 0o777);
  const env = { HOME: home, TMPDIR: home, XDG_CACHE_HOME: '', ...variables };
  const start = (program: string, args: string[]) =>
    launch(program, args, { cwd: home, env, ...user });
  return {
    home,
    start,
    volcano: (...args: string[]) => start(join(project, 'node_modules/.bin/volcano'), args).ended,
  };
}

type Account = ReturnType<typeof account>;

export async function expectMainJobToRun({ volcano }: Account) {
  const result = await volcano('bench', '--records', '100000', '--parallel', '2');
  expect(String(result.stdout), result.stderr).toContain('Validated: all 100000 records');
  expect(result.status).toBe(0);
  return result;
}

export async function expectExampleToRun({ home, start }: Account) {
  const save = (name: string, ...lines: string[]) =>
    writeFileSync(join(home, name), `${lines.join('\n')}\n`);
  save('customers.csv', 'customer,country', '1,Norway', '2,Chile', '3,Chile');
  const orders = [
    '1,11,a1',
    '2,20,b2',
    '3,30,c3',
    '1,10,too few 4',
    '1,99,no digit',
    '4,50,nobody 5',
  ];
  save('orders.csv', 'customer,quantity,note', ...orders);
  const { code } = transformSync(readFileSync('test/types/interface.ts', 'utf8'), { loader: 'ts' });
  save('example.mjs', 'const { signal } = new AbortController();', code);
  const result = await start(process.execPath, ['example.mjs']).ended;
  expectQuietSuccess(result);
  expect(String(result.stdout)).toMatch(/^Chile\nNorway\n./);
  expect(readFileSync(join(home, 'top.csv'), 'utf8')).toBe(
    'country,orders,units\nChile,2,50\nNorway,1,11\n',
  );
}
