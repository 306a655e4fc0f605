import { AsyncLocalStorage } from "node:async_hooks";

/** What the launcher knows about a request and Next.js hides. Absent under plain `next dev`, `next start` or Vercel. */
export interface LaunchContext {
  peer: string | null;
  /** What the login page is to show, so that it need not be loaded again. */
  loginView?: unknown;
  /** A page cannot choose its own status in Next.js; the launcher applies this one. */
  status?: number;
  retryAfterSeconds?: number | undefined;
}

const shared = globalThis as { posternLaunchContext?: AsyncLocalStorage<LaunchContext> };
shared.posternLaunchContext ??= new AsyncLocalStorage();
export const launchContext: AsyncLocalStorage<LaunchContext> = shared.posternLaunchContext;

export function setPageStatus(status: number, retryAfterSeconds?: number): void {
  const context = launchContext.getStore();
  if (context) Object.assign(context, { status, retryAfterSeconds });
}
