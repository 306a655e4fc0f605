import { type SQL, sql } from "drizzle-orm";
import type { Db } from "@/lib/base/db/database";
import { MAY_STILL_GIVE } from "./status";

/**
 * Once the browser has `typed` this address, links sent to it open there without a question. Otherwise the row only
 * lets a sign-out find what the browser has confirmed.
 */
export function noteBrowserEffect(email: string, browserHash: string, { typed }: { typed: boolean }): SQL {
  return sql`
    insert into browser_addresses as b (email, browser_hash, known) select ${email}, ${browserHash}, ${typed} from cause
    on conflict (email, browser_hash) do update set known = b.known or excluded.known, last_at = now()`;
}

/** The browser signed in as this address, so strangers' requests and guesses no longer count against it. */
export function trustBrowserEffect(email: string, browserHash: string): SQL {
  return sql`
    insert into browser_addresses (email, browser_hash, known, trusted) select ${email}, ${browserHash}, false, true from cause
    on conflict (email, browser_hash) do update set trusted = true, last_at = now()`;
}

/** At sign-out: the next person at this browser is asked for their address, and its Back button signs nobody in. */
export async function forgetBrowser(db: Db, browserHash: string): Promise<void> {
  await db.execute(sql`
    with forgotten as (update browser_addresses set known = false where browser_hash = ${browserHash} returning email)
    update grants set revoked_at = now() where browser_hash = ${browserHash} and revoked_at is null
      and session_id in (select id from passwordless_sessions where email in (select email from forgotten) and ${MAY_STILL_GIVE})`);
}
