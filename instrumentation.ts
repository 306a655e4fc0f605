import { setPageStatus } from "@/lib/base/http/server-context";
import { isOwnServer } from "@/lib/base/package-root";
import { isOutage } from "./lib/base/db/errors";

/** Under plain Next.js, starts Postern with the server instead of on the first request. */
export async function register(): Promise<void> {
  if (process.env.NEXT_RUNTIME === "nodejs" && !isOwnServer())
    await (await import("./app/_lib/start-under-next")).startUnderNext();
}

/** A page that loses the database halfway is unavailable, not broken. */
export function onRequestError(error: unknown): void {
  if (isOutage(error)) setPageStatus(503, 2);
}
