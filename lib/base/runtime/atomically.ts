import type { Failure } from "@/lib/base/failure";
import { isFailure } from "@/lib/base/failure";
import type { Runtime } from "./runtime";

/**
 * Runs `work` in one transaction, with a Runtime whose `db` is that transaction. Nothing in it may wait for a second
 * connection: the embedded database has none, and a busy pool would deadlock. So limits are counted before it begins,
 * which also keeps a guess counted whatever becomes of the transaction.
 */
export async function atomically<T>(rt: Runtime, work: (rt: Runtime) => Promise<T>): Promise<T> {
  const key = rt.signer.currentKey();
  // A key that cannot be opened fails only the work that signs.
  await key.catch(() => {});
  const afterCommit: (() => unknown)[] = [];
  const later = (step: () => unknown) => (): void => void afterCommit.push(step);
  const { wakeMail, wakeInvitations, wakeWebhooks, wakeJobs } = rt.outbox;

  const result = await rt.db.transaction((db) =>
    work({
      ...rt,
      db,
      signer: { currentKey: () => key },
      limiter: {
        ...rt.limiter,
        consume: () => Promise.reject(new Error("Count limits before the transaction, in the operation's first step")),
        giveBack: async (rules) => later(() => rt.limiter.giveBack(rules))(),
      },
      outbox: {
        ...rt.outbox,
        wakeMail: later(wakeMail),
        wakeInvitations: later(wakeInvitations),
        wakeWebhooks: later(wakeWebhooks),
        wakeJobs: later(wakeJobs),
      },
    }),
  );
  await Promise.all(afterCommit.map((step) => step())).catch((err: unknown) =>
    rt.log.warn({ err }, "Could not give a request back to its client's limit"),
  );
  return result;
}

/**
 * The second step of an operation whose first has counted limits or asked DNS. It makes the changes, and may be run by
 * `atomically`, so it must use only the Runtime that it is given.
 */
export type SecondStep<T> = (rt: Runtime) => Promise<T | Failure>;

/** For callers that need no transaction around the second step. */
export async function runBothSteps<T>(rt: Runtime, first: Promise<SecondStep<T> | Failure>): Promise<T | Failure> {
  const prepared = await first;
  return isFailure(prepared) ? prepared : prepared(rt);
}
