import { randomUUID } from "node:crypto";
import { type Db, databaseNow } from "@/lib/base/db/database";
import type { SecurityEvent } from "@/lib/base/db/schema";
import { queueJobs } from "./jobs";

/** `about` is the id of a user, or of an operator's link. `locale` is that of the page on which they did it, if they did. */
export async function queueSecurityNotice(
  tx: Db,
  about: string,
  event: SecurityEvent,
  locale: string | null = null,
): Promise<void> {
  const payload = { about, event, locale, at: (await databaseNow(tx)).getTime(), mailId: randomUUID() };
  // One subject for all, so that together they take only a few of the mail route's connections.
  await queueJobs(tx, "security_notice", [{ subject: "mail", payload }]);
}
