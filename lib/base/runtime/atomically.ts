import { holdCommit } from "@/lib/base/db/held-commit";
import { countUse } from "@/lib/base/limits/counters";
import type { SigningKey } from "./parts";
import type { Runtime } from "./runtime";

/**
 * Gives `work` a Runtime whose changes commit together when it returns, and not at all if it throws. Its parts must
 * not wait for a second connection meanwhile: the embedded database has none, and a busy pool would deadlock.
 */
export async function atomically<T>(rt: Runtime, work: (rt: Runtime) => Promise<T>): Promise<T> {
  const afterwards: (() => unknown)[] = [];
  let key: Promise<SigningKey> | undefined;
  const currentKey = (): Promise<SigningKey> => (key ??= rt.signer.currentKey());
  // A key that cannot be opened fails only the work that signs.
  const held = holdCommit(rt.db, () => currentKey().catch(() => {}));

  const scoped: Runtime = {
    ...rt,
    db: held.db,
    signer: { currentKey },
    limiter: {
      ...rt.limiter,
      consume: (rules) => (held.isOpen() ? countUse(held.db, rules) : rt.limiter.consume(rules)),
      giveBack: async (rules) => void afterwards.push(() => rt.limiter.giveBack(rules)),
    },
    outbox: {
      ...rt.outbox,
      wakeMail: () => afterwards.push(rt.outbox.wakeMail),
      wakeInvitations: () => afterwards.push(rt.outbox.wakeInvitations),
      wakeWebhooks: () => afterwards.push(rt.outbox.wakeWebhooks),
    },
  };

  const result = await work(scoped).catch(async (error: unknown) => {
    await held.rollBack(error);
    throw error;
  });
  await held.commit();
  await Promise.all(afterwards.map((step) => step())).catch((err: unknown) =>
    rt.log.warn({ err }, "Could not give a request back to its client's limit"),
  );
  return result;
}
