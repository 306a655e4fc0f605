import { type SQL, sql } from "drizzle-orm";
import { type Db, keysWhere, lock, rows } from "@/lib/base/db/database";
import { events } from "@/lib/base/db/schema";

const PERSONAL_FIELDS = [
  "first_name",
  "last_name",
  "name",
  "profile_picture_url",
  "locale",
  "ip_address",
  "user_agent",
];
const BLANKS = JSON.stringify({
  ...Object.fromEntries(PERSONAL_FIELDS.map((field) => [field, null])),
  email: "deleted@user.invalid",
  metadata: {},
});

// Placed and unplaced events are in different indexes.
const HALVES = [sql`position is not null`, sql`position is null`];

async function changeEvents(tx: Db, changes: SQL, ...each: SQL[]): Promise<void> {
  await lock(tx, "events");
  for (const which of each) await tx.execute(sql`update events set ${changes} where ${which}`);
}

function about(email: string): SQL[] {
  return HALVES.map((half) => sql`subject = ${email} and ${half}`);
}

/** The ids of the events about this person that hold no other address of theirs. */
export async function eventsNamingOnly(tx: Db, email: string): Promise<string[]> {
  const ids: string[][] = [];
  for (const half of about(email))
    ids.push(await keysWhere(tx, events.id, sql`${half} and coalesce(data->>'email', ${email}) = ${email}`));
  return ids.flat();
}

/** The addresses that events about this person hold: the present one, and any from before a change. */
export async function addressesInEvents(tx: Db, email: string): Promise<string[]> {
  const halves = HALVES.map(
    (half) => sql`select data->>'email' as email from events where subject = ${email} and ${half}`,
  );
  return (await rows<{ email: string | null }>(tx, sql.join(halves, sql` union `))).flatMap((row) => row.email ?? []);
}

/** Keeps a user's earlier events findable after their address has changed. */
export function moveEventsAbout(tx: Db, email: string, newEmail: string): Promise<void> {
  return changeEvents(tx, sql`subject = ${newEmail}`, ...about(email));
}

/** Events are blanked rather than deleted, because a poller's cursor may point at one. */
export function blankEvents(tx: Db, ...each: SQL[]): Promise<void> {
  const blanks = sql`select jsonb_object_agg(key, value) from jsonb_each(${BLANKS}::text::jsonb) where data::jsonb ? key`;
  return changeEvents(tx, sql`subject = null, data = (data::jsonb || coalesce((${blanks}), '{}'))::json`, ...each);
}

export function blankEventsAbout(tx: Db, email: string): Promise<void> {
  return blankEvents(tx, ...about(email));
}
