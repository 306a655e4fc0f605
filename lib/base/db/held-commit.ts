import type { Db } from "./database";

interface OpenTransaction {
  tx: Db;
  commit(): Promise<void>;
  rollBack(reason: unknown): Promise<void>;
}

export interface HeldCommit extends Omit<OpenTransaction, "tx"> {
  db: Db;
  isOpen(): boolean;
}

function begin(db: Db): Promise<OpenTransaction> {
  return new Promise((opened, failed) => {
    const ended: Promise<void> = db.transaction(
      (tx) =>
        new Promise<void>((keep, undo) =>
          opened({
            tx,
            commit() {
              keep();
              return ended;
            },
            rollBack(reason) {
              undo(reason);
              return ended.catch(() => {});
            },
          }),
        ),
    );
    ended.catch(failed);
  });
}

/**
 * A view of `db` whose transactions, inserts and `withEffects` statements commit together, when told. The transaction
 * begins with the first of them, so that what comes before (reads, counting limits and guesses, asking DNS) holds no
 * connection or lock. From then on everything runs inside it.
 * `prepare` is the last chance to use `db` itself.
 */
export function holdCommit(db: Db, prepare: () => Promise<unknown>): HeldCommit {
  let open: OpenTransaction | undefined;
  let last: Promise<unknown> = Promise.resolve();

  function take(): OpenTransaction | undefined {
    const taken = open;
    open = undefined;
    return taken;
  }

  // Callers catch a refused change and go on, so each must fail alone. The first needs no savepoint for that.
  async function apply<T>(work: (tx: Db) => Promise<T>): Promise<T> {
    if (open) return open.tx.transaction(work);
    await prepare();
    open = await begin(db);
    try {
      return await work(open.tx);
    } catch (error) {
      await take()?.rollBack(error);
      throw error;
    }
  }

  function change<T>(work: (tx: Db) => Promise<T>): Promise<T> {
    const result = last.then(() => apply(work));
    last = result.catch(() => {});
    return result;
  }

  // A builder runs later, through the session that it was made with.
  const prepareQuery: Db["_"]["session"]["prepareQuery"] = (...query) =>
    Object.assign(db._.session.prepareQuery(...query), {
      execute: () => change((tx) => tx._.session.prepareQuery(...query).execute()),
    });
  const inserting: Db = Object.create(db, { session: { value: { prepareQuery } } });

  return {
    db: new Proxy(db, {
      get(_, name) {
        if (name === "transaction" || name === "holdChange") return change;
        const target = open?.tx ?? (name === "insert" ? inserting : db);
        const value: unknown = Reflect.get(target, name);
        return typeof value === "function" ? value.bind(target) : value;
      },
    }),
    isOpen: () => open !== undefined,
    commit: async () => take()?.commit(),
    rollBack: async (reason) => take()?.rollBack(reason),
  };
}
