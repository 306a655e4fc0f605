// Who has no passkey, for the console and the command to say before one is required.

import { and, asc, eq, isNull, type SQL, sql } from "drizzle-orm";
import { IS_IN_AUDIENCE } from "@/lib/admission/facts";
import { displayEmail } from "@/lib/base/addresses/display";
import { anyOf } from "@/lib/base/db/database";
import { type App, users } from "@/lib/base/db/schema";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { plural } from "@/lib/base/text";
import { listAdmins } from "@/lib/directory/instance/admins";
import { findPasskeys, lacksPasskey } from "@/lib/directory/passkeys/passkeys";
import { passkeySettings } from "@/lib/directory/passkeys/settings";

const MOST_NAMED = 5;

export async function adminsWithoutPasskey(rt: Runtime): Promise<string[]> {
  const emails = (await listAdmins(rt)).map(({ email }) => email);
  const held = await findPasskeys(rt.db, eq(users.email, anyOf(emails)));
  return emails.filter(
    (email) => !held.some((passkey) => passkey.email === email && passkey.rpId === rt.settings.rpId),
  );
}

function inAudience({ id, everyone }: App): SQL | undefined {
  const members = sql`users.id in (select m.user_id from memberships m, apps a
    where a.id = ${id} and m.status = 'active' and ${sql.raw(IS_IN_AUDIENCE)})`;
  return everyone ? eq(users.provisional, false) : members;
}

/** Of the users in the app's audience, and what becomes of them. */
export async function describeWhoHasNone(rt: Runtime, app: App): Promise<string> {
  const which = and(inAudience(app), isNull(users.blockedAt), lacksPasskey(rt.settings.rpId));
  const count = await rt.db.$count(users, which);
  if (count === 0) return "Every user in its audience has a passkey.";
  const first = await rt.db.select().from(users).where(which).orderBy(asc(users.email)).limit(MOST_NAMED);
  const names = first.map(({ email }) => displayEmail(email)).join(", ") + (count > MOST_NAMED ? " and others" : "");
  const next = (await passkeySettings(rt.db)).closed
    ? "Enrolment is closed, so each needs an operator's link."
    : "Each is asked to add one, which whoever reads their mail could do first.";
  return `${plural(count, "user in its audience has", "users in its audience have")} no passkey: ${names}. ${next}`;
}
