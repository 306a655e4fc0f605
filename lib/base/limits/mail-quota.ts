// Counts mail against the provider's daily quota, if the settings name one, so that invitations leave half of it.
import { sql } from "drizzle-orm";
import type { Db } from "@/lib/base/db/database";
import { only, rows } from "@/lib/base/db/database";
import type { Settings } from "@/lib/base/settings/settings";

interface Counting {
  db: Db;
  settings: Settings;
}

// A counter for each hour, and the last 25 are added up. That covers a provider's day wherever it begins.
const KEY_OF_HOUR = "'mail_sent ' || to_char(hour at time zone 'UTC', 'YYYY-MM-DD\"T\"HH24')";

export async function countSentMail({ db, settings }: Counting): Promise<void> {
  if (!settings.POSTERN_MAIL_DAILY_QUOTA) return;
  await db.execute(sql`insert into limit_counters as c (key, count, resets_at)
    select ${sql.raw(KEY_OF_HOUR)}, 1, hour + interval '26 hours' from now() as hour
    on conflict (key) do update set count = c.count + 1`);
}

/** How much has been sent in the last day, if that is too much for another invitation. Otherwise null. */
export async function quotaKeptForSignIns({ db, settings }: Counting): Promise<{ sent: number; quota: number } | null> {
  const quota = settings.POSTERN_MAIL_DAILY_QUOTA;
  if (!quota) return null;
  const query = sql`select coalesce(sum(count), 0)::int as sent from limit_counters where key = any(array(
    select ${sql.raw(KEY_OF_HOUR)} from generate_series(now() - interval '24 hours', now(), interval '1 hour') hour))`;
  const { sent } = only(await rows<{ sent: number }>(db, query));
  return sent + 1 > quota / 2 ? { sent, quota } : null;
}
