import { AsyncLocalStorage } from "node:async_hooks";

/** What the server knows about a request and Next.js hides. Absent under plain `next dev`, `next start` or Vercel. */
export interface ServerContext {
  peer: string | null;
  /** What the login page is to show, so that it need not be loaded again. */
  loginView?: unknown;
  /** The server's copy of this function. Next.js bundles another, and V8 would have to optimize all that it calls twice. */
  submitLoginForm?: unknown;
  /** Whether Next.js got as far as a page or an action of ours. */
  reached?: true;
  /** A page cannot choose its own status in Next.js; the server applies this one. */
  status?: number;
  retryAfterSeconds?: number | undefined;
}

const shared = globalThis as { posternServerContext?: AsyncLocalStorage<ServerContext> };
shared.posternServerContext ??= new AsyncLocalStorage();
export const serverContext: AsyncLocalStorage<ServerContext> = shared.posternServerContext;

export function setPageStatus(status: number, retryAfterSeconds?: number): void {
  const context = serverContext.getStore();
  if (context) Object.assign(context, { status, retryAfterSeconds });
}
