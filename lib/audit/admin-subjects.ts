import { sql } from "drizzle-orm";
import { mailboxOf } from "@/lib/base/addresses/email";
import { anyOf, type Db, rows } from "@/lib/base/db/database";
import type { Settings } from "@/lib/base/settings/settings";
import type { Subject } from "./entries";

/** Whether any is a user, an attempt or an address of an admin's mailbox. Blocks and limits cover the whole of one. */
export async function concernsAnAdmin(
  { POSTERN_ADMIN_EMAILS }: Settings,
  db: Db,
  subjects: Subject[],
): Promise<boolean> {
  const ids = anyOf(subjects.filter((subject) => typeof subject === "string"));
  const found = await rows<{ email: string; admin: boolean }>(
    db,
    sql`select email, true as admin from admins union all select email, true from supporters
        union all select email, false from users where id = ${ids}
        union all select email, false from passwordless_sessions where id = ${ids}`,
  );
  const emailsOf = (admins: boolean): string[] => found.flatMap(({ email, admin }) => (admin === admins ? email : []));
  const guarded = new Set([...POSTERN_ADMIN_EMAILS, ...emailsOf(true)].map(mailboxOf));
  const addresses = subjects.flatMap((subject) => (subject && typeof subject === "object" ? subject.address : []));
  return [...addresses, ...emailsOf(false)].some((email) => guarded.has(mailboxOf(email)));
}
