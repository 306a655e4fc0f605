// Next.js and React keep a request's state in half a dozen AsyncLocalStorages. Before Node 24, each one that has been used
// makes Node copy its state to every promise in the process from then on, which slows a session check by a sixth. So they
// share one storage, as they would from Node 24 on, and that one is off between pages.

import asyncHooks, { AsyncLocalStorage } from "node:async_hooks";
import { serverContext } from "@/lib/base/http/server-context";

type Stores = Map<object, unknown>;

const shared = new AsyncLocalStorage<Stores>();

/** Long enough for the work that Next.js does after a response, and for a busy server not to switch back and forth. */
export const LINGER_MS = 1000;

let rendering = 0;
let idle: NodeJS.Timeout | undefined;

/** Node turns a storage on again when it is next used. */
function turnOff(): void {
  shared.disable();
  serverContext.disable();
}

function turnOffWhenIdle(): void {
  if (rendering > 0) return;
  clearTimeout(idle);
  idle = setTimeout(turnOff, LINGER_MS).unref();
}

/** For Next.js and React to use in place of Node's class. */
export class PageStorage<Store> extends AsyncLocalStorage<Store> {
  override getStore(): Store | undefined {
    return shared.getStore()?.get(this) as Store | undefined;
  }

  override run<Result, Args extends unknown[]>(store: Store, work: (...args: Args) => Result, ...args: Args): Result {
    return shared.run(this.storesWith(store), work, ...args);
  }

  override exit<Result, Args extends unknown[]>(work: (...args: Args) => Result, ...args: Args): Result {
    return shared.run(this.storesWith(undefined), work, ...args);
  }

  override enterWith(store: Store): void {
    shared.enterWith(this.storesWith(store));
  }

  private storesWith(store: Store | undefined): Stores {
    // React also renders mail, and Next.js wraps the console.
    turnOffWhenIdle();
    return new Map(shared.getStore()).set(this, store);
  }
}

/** Only what is loaded afterwards is affected, so call this before React is. A tracing agent keeps Node's own class. */
export function sharePageStorages(): void {
  Object.assign(asyncHooks, { AsyncLocalStorage: PageStorage });
}

/** Keeps the storages on until `render` settles, which it must not do before the page has been sent. */
export async function whileRendering(render: () => Promise<unknown>): Promise<void> {
  rendering++;
  clearTimeout(idle);
  try {
    await render();
  } finally {
    rendering--;
    turnOffWhenIdle();
  }
}
