// One attempt at a call, on a rank other than 0.
import { VolcanoError } from '../../addon/error.js';
import type { Network } from '../../addon/network-surface.js';
import type { JobOutcome } from '../../addon/surface.js';
import type { PlannedJob } from '../../optimizer/job.js';
import type { Resources } from '../../optimizer/resources.js';
import type { Job } from '../../plan/physical.js';
import { errorOf } from '../executor.js';
import { deferred } from '../promises.js';
import type { Demand } from '../scheduler.js';
import { type Control, PlanTask, type Site, type Task } from '../task.js';
import { answer } from './inputs.js';
import { type Letter, packError, readinessOf } from './letters.js';
import type { Mailbox } from './mailbox.js';
import { ownDestination, ownResources } from './own.js';
import { checkShared, removeQuietly, Staging } from './staging.js';

export class FollowerTask implements Task {
  readonly #mailbox: Mailbox;
  readonly #own: PlanTask;
  readonly #stopped = deferred<never>();
  /** Rank 0 has ended the attempt, and knows why. */
  #isAborted = false;
  /** This rank has lost another, or is ending. */
  #isCutOff = false;
  #hasReported = false;
  #hasSucceeded = false;
  #staging: Staging | undefined;
  #sharedPath: string | undefined;

  constructor(mailbox: Mailbox, { attempt, destination }: Letter<'begin'>) {
    this.#mailbox = mailbox;
    mailbox.attempt = attempt;
    const own = destination && ownDestination(destination, mailbox.world.rank);
    this.#own = new PlanTask({ paths: [], plan: (site) => this.#plan(site) }, own);
    this.#stopped.promise.catch(() => {});
  }

  get network(): Network {
    return this.#mailbox.world.network;
  }

  demand(resources: Resources): Demand {
    return this.#own.demand(ownResources(resources, this.#mailbox.world.rank));
  }

  plan(resources: Resources, control: Control): Promise<PlannedJob> {
    const mailbox = this.#mailbox;
    const stop = (error: VolcanoError): void => {
      this.#stopped.reject(error);
      control.fail(error);
    };
    mailbox.watch((_, { kind, attempt }) => {
      if (kind !== 'abort' || attempt !== mailbox.attempt) return;
      this.#isAborted = true;
      stop(new VolcanoError('ABORTED', 'rank 0 has ended the job'));
    });
    void mailbox.failed.then((error) => {
      this.#isCutOff = true;
      stop(error);
    });
    return this.#own.plan(ownResources(resources, mailbox.world.rank), control);
  }

  async #plan(site: Site): Promise<PlannedJob> {
    const mailbox = this.#mailbox;
    const { sink } = site;
    const folders = await site.spill();
    mailbox.send(0, 'ready', readinessOf(site));
    const next = (): Promise<Letter<'question' | 'job'>> =>
      mailbox.next(0, ['question', 'job'], this.#stopped.promise);
    let letter = await next();
    for (; letter.kind === 'question'; letter = await next()) {
      mailbox.send(0, 'answer', { value: await answer(letter.question, site) });
    }

    const { planned } = letter;
    let { root, output } = planned.job;
    if (sink?.kind === 'file') {
      this.#staging = sink.output.replace ? new Staging(sink.output) : undefined;
      output = this.#staging?.own ?? sink.output;
    } else if (sink && root.op === 'store') {
      root = { ...root, parts: sink.parts };
    } else if (output) {
      checkShared(output);
      this.#sharedPath = output.path;
    }
    const spill = planned.job.spill && { ...planned.job.spill, folders };
    return { ...planned, job: { ...planned.job, root, output, spill } };
  }

  start(): void {
    this.#own.start();
  }

  async gather(outcome: JobOutcome, stopped: Promise<never>): Promise<JobOutcome> {
    stopped.catch(this.#stopped.reject);
    if (!outcome.results) this.fail(errorOf(outcome));
    this.#hasSucceeded = outcome.results !== undefined;
    this.#report(outcome);
    if (outcome.results) await this.#mailbox.next(0, ['commit'], this.#stopped.promise);
    return outcome;
  }

  async finish(job: Job, outcome: JobOutcome): Promise<void> {
    this.#sharedPath = undefined;
    this.#staging?.keep();
    await this.#own.finish(job, outcome);
    this.#staging?.commit();
    this.#mailbox.send(0, 'committed', {});
  }

  release(): void {
    this.#stopped.reject(new VolcanoError('ABORTED', 'the job has ended'));
    this.#own.release();
    // Once it has reported success, only rank 0 knows whether others have committed.
    const mayBeNeeded = this.#hasSucceeded && !this.#isAborted && this.#mailbox.world.loss;
    if (!mayBeNeeded) this.#staging?.discard();
    // Rank 0 may have died with no time to.
    if (this.#sharedPath && this.#isCutOff && !this.#hasSucceeded) removeQuietly(this.#sharedPath);
  }

  /** Tells rank 0, unless that has ended the attempt itself. */
  fail(error: VolcanoError): void {
    if (!this.#isAborted) this.#mailbox.send(0, 'failure', { error: packError(error) });
  }

  /** Rank 0 expects one report, even if no job has run. */
  end(): void {
    this.#report(undefined);
  }

  #report(outcome: JobOutcome | undefined): void {
    if (this.#hasReported) return;
    this.#hasReported = true;
    this.#mailbox.send(0, 'report', { outcome: outcome && { ...outcome, error: undefined } });
  }
}
