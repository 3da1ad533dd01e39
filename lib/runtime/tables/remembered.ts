// What has been found out about files is kept while they stay unchanged, for it takes far longer
// than the rest of planning.
import { statSync } from 'node:fs';
import { isFile, type TextInput } from './heads.js';

const mostAnswers = 64;
/** File systems count time in steps, so a file that changed this recently may change again unseen. */
const settlingMilliseconds = 2000;

/** The least recently used comes first. */
const answers = new Map<string, unknown>();

/** Undefined unless it would differ after any change. */
function identityOf(input: TextInput): unknown {
  if (!isFile(input) || input.standardInput || input.rank) return undefined;
  const status = statSync(input.path as string, { throwIfNoEntry: false });
  if (!status?.isFile() || Date.now() - status.ctimeMs < settlingMilliseconds) return undefined;
  return [input.name, input.path, input.version, status.dev, status.ctimeMs];
}

/** `question` is plain data, and holds all but the inputs' bytes that the answer depends on. */
export async function remembered<Answer>(
  inputs: readonly TextInput[],
  question: unknown,
  find: () => Promise<Answer>,
): Promise<Answer> {
  const identities = inputs.map(identityOf);
  if (identities.includes(undefined)) return find();
  const key = JSON.stringify([identities, question]);
  const answer = (answers.get(key) as Answer | undefined) ?? (await find());
  answers.delete(key);
  answers.set(key, answer);
  if (answers.size > mostAnswers) answers.delete(answers.keys().next().value as string);
  return answer;
}
