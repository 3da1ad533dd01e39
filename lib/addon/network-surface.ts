// The types of native/binding/network_handle.cc.

/** What the MPI addon exports. Only the main addon looks inside. */
export interface TransportModule {
  readonly version: number;
}

/**
 * It begins with `start`, whose rank is this process's and whose bytes spell the number of ranks,
 * or with `failure`. The bytes of that, and of a `loss`, are the reason.
 */
export type News = 'start' | 'failure' | 'letter' | 'farewell' | 'loss';

export interface Network {
  /** Never waits. Letters to one rank arrive in order. */
  send(rank: number, bytes: Buffer): void;
  /** Blocks until all ranks have said farewell, or one is lost, or the patience has run out. */
  stop(farewell: string, patienceSeconds: number): void;
}

/** It does not keep the program alive. A process can have only one, and only once. */
export type NetworkClass = new (
  module: TransportModule,
  options: { timeoutSeconds: number },
  listener: (news: News, rank: number, bytes: Buffer) => void,
) => Network;

/** Of one job on one rank. */
export interface Traffic {
  readonly sentBytes: number;
  readonly receivedBytes: number;
  readonly sentPackets: number;
}
