// One attempt at a call, on rank 0.

import { fromAddon, VolcanoError } from '../../addon/error.js';
import type { Network } from '../../addon/network-surface.js';
import type { JobOutcome } from '../../addon/surface.js';
import type { PlannedJob, Sink } from '../../optimizer/job.js';
import { jobOfRank, sharesFile } from '../../optimizer/rank-job.js';
import type { Resources } from '../../optimizer/resources.js';
import { hasRank } from '../../plan/paths.js';
import type { Job } from '../../plan/physical.js';
import { recorded } from '../../profile/plan-steps.js';
import { mergeOutcomes } from '../../profile/ranks.js';
import { errorOf, type RunOptions } from '../executor.js';
import type { Destination, Outlet } from '../output.js';
import { deferred } from '../promises.js';
import type { Demand } from '../scheduler.js';
import { type Control, type Planner, PlanTask, type RepeatableTask, type Site } from '../task.js';
import { answer, ClusterInputs, type Question } from './inputs.js';
import { onRank, type Readiness, readinessOf, unpackError } from './letters.js';
import type { Mailbox } from './mailbox.js';
import { ownDestination, ownResources } from './own.js';
import { checkPartsApart } from './parts.js';
import { Staging } from './staging.js';

/** After a failure, the others get this long to say what they have recorded. */
const reportPatienceMilliseconds = 2000;

/** A plan must suit the smallest machine. */
function leastOf(own: Resources, all: readonly Readiness[]): Resources {
  return {
    ...own,
    budgetBytes: Math.min(...all.map(({ budgetBytes }) => budgetBytes)),
    processes: Math.min(...all.map(({ processes }) => processes)),
    processesAreExplicit: all.every((rank) => rank.processesAreExplicit),
    isContended: false,
    ranks: all.length,
  };
}

export class LeaderTask implements RepeatableTask {
  readonly #mailbox: Mailbox;
  readonly #number: number;
  readonly #options: RunOptions;
  readonly #destination: Destination | undefined;
  readonly #own: PlanTask;
  readonly #stopped = deferred<never>();
  #hosts: readonly string[] = [];
  #whole: PlannedJob | undefined;
  #staging: Staging | undefined;
  #hasBegun = false;
  #isCommitted = false;
  #reports: Promise<(JobOutcome | undefined)[]> | undefined;

  /** `number` is that of the job among all that the ranks have run. */
  constructor(
    mailbox: Mailbox,
    number: number,
    planner: Planner,
    target: Destination | Outlet | undefined,
    options: RunOptions,
  ) {
    this.#mailbox = mailbox;
    this.#number = number;
    this.#options = options;
    const destination = target && 'path' in target ? target : undefined;
    this.#destination = destination;
    const { paths, isPaced } = planner;
    const leading = { paths, isPaced, plan: (site: Site) => this.#plan(planner, site) };
    this.#own = new PlanTask(leading, destination ? ownDestination(destination, 0) : target);
    this.#stopped.promise.catch(() => {});
  }

  get network(): Network {
    return this.#mailbox.world.network;
  }

  get isInBackground(): boolean {
    return this.#own.isInBackground;
  }

  get isRepeatable(): boolean {
    return this.#own.isRepeatable;
  }

  get planned(): PlannedJob | undefined {
    return this.#whole;
  }

  get #hasParts(): boolean {
    return this.#destination !== undefined && hasRank(this.#destination.path);
  }

  demand(resources: Resources): Demand {
    return this.#own.demand(ownResources(resources, 0));
  }

  async plan(resources: Resources, control: Control): Promise<PlannedJob> {
    const mailbox = this.#mailbox;
    const stop = (error: VolcanoError): void => {
      this.#stopped.reject(error);
      control.fail(error);
    };
    mailbox.attempt++;
    mailbox.watch((from, letter) => {
      if (letter.kind !== 'failure') return;
      // A rank that has not begun cannot know the attempt.
      if (letter.attempt === mailbox.attempt || letter.attempt === 0) {
        stop(onRank(from, unpackError(letter.error)));
      }
    });
    void mailbox.failed.then(stop);
    const destination = this.#hasParts ? this.#destination : undefined;
    mailbox.send(mailbox.followers, 'begin', { destination, willRun: control.willRun });
    this.#hasBegun = true;
    return this.#own.plan(ownResources(resources, 0), control).catch((error) => {
      throw this.named(fromAddon(error));
    });
  }

  named(error: VolcanoError): VolcanoError {
    return this.#mailbox.world.ranks > 1 ? onRank(0, error) : error;
  }

  async #plan(planner: Planner, site: Site): Promise<PlannedJob> {
    const mailbox = this.#mailbox;
    await site.spill();
    const others = await mailbox.fromAll('ready', this.#stopped.promise);
    const all = [readinessOf(site), ...others];
    this.#hosts = all.map(({ host }) => host);
    const inputs = new ClusterInputs(site, all.length, (questionFor) =>
      this.#ask(questionFor, site),
    );
    if (this.#destination && this.#hasParts) {
      const { path } = this.#destination;
      checkPartsApart(
        path,
        all.map(({ place }) => place),
      );
      await inputs.checkParts(path, 'write');
    }
    const resources = leastOf(site.resources, all);
    const whole = await planner.plan({
      ...site,
      resources,
      sink: this.#sinkOf(site.sink, all),
      ranks: inputs,
      source: (read) => inputs.source(read),
    });
    site.released.throwIfAborted();
    this.#whole = { ...whole, job: { ...whole.job, volumes: site.volumes.describe() } };
    if (!site.willRun) return this.#whole;

    const { job: numbered, steps } = recorded(whole.job, resources.settings, this.#options);
    const job = this.#staged(numbered, site.sink);
    const workBytes = whole.workBytes && whole.workBytes / all.length;
    const jobFor = (rank: number): Job =>
      jobOfRank(job, { rank, ranks: all.length, job: this.#number }, this.#hasParts);
    for (const rank of mailbox.followers) {
      mailbox.send(rank, 'job', { planned: { job: jobFor(rank), workBytes } });
    }
    return { job: jobFor(0), workBytes, steps };
  }

  #sinkOf(own: Sink | undefined, all: readonly Readiness[]): Sink | undefined {
    if (own?.kind !== 'file')
      return own && { ...own, writers: this.#hasParts ? 'each' : undefined };
    if (!this.#hasParts) return { ...own, writers: own.output.replace ? 'all' : undefined };
    const positioned = all.every(({ sink }) => sink?.kind === 'file' && sink.output.positioned);
    return { ...own, output: { ...own.output, positioned }, writers: 'each' };
  }

  #staged(job: Job, sink: Sink | undefined): Job {
    if (sink?.kind !== 'file') return job;
    if (!sink.output.replace) return { ...job, output: sink.output };
    this.#staging = new Staging(sink.output);
    const isShared = !this.#hasParts && sharesFile(job);
    return { ...job, output: isShared ? this.#staging.share() : this.#staging.own };
  }

  async #ask<Answer>(
    questionFor: (rank: number) => Question | undefined,
    site: Site,
  ): Promise<(Answer | undefined)[]> {
    const mailbox = this.#mailbox;
    const questions = [0, ...mailbox.followers].map(questionFor);
    for (const [rank, question] of questions.entries()) {
      if (question && rank > 0) mailbox.send(rank, 'question', { question });
    }
    const answers = [questions[0] && (await answer(questions[0], site))];
    for (const rank of mailbox.followers) {
      const letter =
        questions[rank] && (await mailbox.next(rank, ['answer'], this.#stopped.promise));
      answers.push(letter?.value);
    }
    return answers as (Answer | undefined)[];
  }

  start(): void {
    this.#own.start();
  }

  async gather(own: JobOutcome, stopped: Promise<never>): Promise<JobOutcome> {
    stopped.catch(this.#stopped.reject);
    const outcomes = [own, ...(await this.#collectReports(own.results !== undefined))];
    const merged = mergeOutcomes(outcomes, this.#hosts);
    if (outcomes.every((outcome) => outcome?.results)) return merged;
    const error = own.results ? await this.#stopped.promise.catch(fromAddon) : errorOf(own);
    return { ...merged, results: undefined, error: this.named(error) };
  }

  /** A rank that fails says so before it reports. */
  #collectReports(mayCommit: boolean): Promise<(JobOutcome | undefined)[]> {
    const mailbox = this.#mailbox;
    const outcomes: (JobOutcome | undefined)[] = mailbox.followers.map(() => undefined);
    const missing = mailbox.followers;
    const collect = async (stopped: Promise<never>): Promise<void> => {
      for (let [rank] = missing; rank !== undefined; [rank] = missing) {
        outcomes[rank - 1] = (await mailbox.next(rank, ['report'], stopped)).outcome;
        missing.shift();
      }
    };
    const abort = async (): Promise<void> => {
      mailbox.send(mailbox.followers, 'abort', {});
      const late = deferred<never>();
      const timer = setTimeout(() => late.reject(new Error()), reportPatienceMilliseconds);
      await collect(late.promise).catch(() => {});
      clearTimeout(timer);
    };
    this.#reports ??= (mayCommit ? collect(this.#stopped.promise).catch(abort) : abort()).then(
      () => outcomes,
    );
    return this.#reports;
  }

  abandon(outcome: JobOutcome): void {
    this.#own.abandon(outcome);
  }

  /** Part 0 is missing while the others are replaced, so that no whole set is ever a mixture. */
  async finish(job: Job, outcome: JobOutcome): Promise<void> {
    const mailbox = this.#mailbox;
    const staging = this.#staging;
    let advice: string | undefined;
    try {
      if (this.#hasParts && mailbox.world.ranks > 1) {
        staging?.removeOld();
        advice = staging?.keep() ?? 'some parts of the output may have been replaced';
      }
      this.#isCommitted = true;
      mailbox.send(mailbox.followers, 'commit', {});
      if (this.#hasParts) await mailbox.fromAll('committed', this.#stopped.promise);
      await this.#own.finish(job, outcome);
      staging?.commit();
    } catch (thrown) {
      const error = this.named(fromAddon(thrown));
      throw advice ? new VolcanoError(error.code, `${error.message}; ${advice}`) : error;
    }
  }

  release(): void {
    this.#stopped.reject(new VolcanoError('ABORTED', 'the job has ended'));
    this.#own.release();
    this.#staging?.discard();
  }

  /** Resolves when the other ranks have let go of the attempt too, or have had time to. */
  async end(): Promise<void> {
    if (!this.#hasBegun || this.#isCommitted) return;
    if (this.#reports) this.#mailbox.send(this.#mailbox.followers, 'abort', {});
    await this.#collectReports(false);
  }
}
