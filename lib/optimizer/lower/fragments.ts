// Fragments, as in XPRS: the pipelines of a plan, which its temporaries cut apart.
//
// F1  An operator that forms a temporary (a hash table, a sort's runs, a spool) belongs to two
//     fragments: the one that fills it, and the one that reads or probes it.
// F2  The input that fills a temporary is the top of a fragment of its own.
// A1  Fragments start from the bottom up.
// A2  A fragment starts when the temporaries that it needs are complete.
//
// Opening the operators keeps both A rules, one fragment after another. A fragment that is eager
// starts with the job instead, in threads of its own, beside those that it does not depend on.

export class Fragment {
  /** In the order in which they run. */
  prerequisites: Fragment[];
  /** What it fills. */
  product = 'the output';
  /** The processes at its start. Exchanges may take its rows to others. */
  members: number | undefined;
  isEager = false;
  /** From 1, in the order of the schedule, once there is one. */
  number = 0;
  /** The first prerequisite that does not run until this one has begun. */
  overlapped: Fragment | undefined;
  #absorber: Fragment | undefined;

  constructor(...prerequisites: Fragment[]) {
    this.prerequisites = prerequisites;
  }

  /** It may have become part of another. */
  get whole(): Fragment {
    return this.#absorber?.whole ?? this;
  }

  /** The other is read in the same pipeline: opened before this one, or when that has ended. */
  absorb(other: Fragment, when: 'before' | 'after'): void {
    this.overlapped ??= when === 'after' ? other.prerequisites[0] : other.overlapped;
    this.prerequisites[when === 'after' ? 'push' : 'unshift'](...other.prerequisites);
    other.#absorber = this;
  }

  /** With all that it depends on, in the order in which they run. */
  inOrder(): Fragment[] {
    return [...this.prerequisites.flatMap((other) => other.inOrder()), this];
  }
}

/** The steps during which each fragment may be running. */
export class Schedule {
  readonly fragments: readonly Fragment[];
  readonly #early: ReadonlySet<Fragment>;

  /** `startsAtOnce` says that nothing holds any of them back. */
  constructor(root: Fragment, startsAtOnce: boolean) {
    this.fragments = root.inOrder();
    for (const [at, fragment] of this.fragments.entries()) fragment.number = at + 1;
    const eager = this.fragments.filter(({ isEager }) => isEager || startsAtOnce);
    this.#early = new Set(eager.flatMap((fragment) => fragment.inOrder()));
  }

  /** From the start of one fragment to the end of another, which is no earlier. */
  stepsOf(first: Fragment, last: Fragment): number[] {
    const [start = first.whole] = first.whole.overlapped?.inOrder() ?? [];
    const from = this.#early.has(first.whole) ? 0 : start.number - 1;
    return Array.from({ length: last.whole.number - from }, (_, at) => from + at);
  }
}
