/** `VOLCANO_DEPTH=10` makes the sweeps, the fuzzers and the mixed jobs do ten times as much. */
export const depth = Number(process.env.VOLCANO_DEPTH ?? 1);

/** `VOLCANO_SEED` gives them other choices. */
export const seed = Number(process.env.VOLCANO_SEED ?? 1);

/** For tests whose length goes by the depth. */
export const deep = { timeout: 120_000 * Math.max(depth, 1) };
