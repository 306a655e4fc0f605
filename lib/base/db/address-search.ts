// Conditions on a column of addresses.

import { domainToUnicode } from "node:url";
import type { SQL } from "drizzle-orm";
import { like, sql } from "drizzle-orm";
import type { PgColumn } from "drizzle-orm/pg-core";
import { canonicalEmail, domainOf, mailboxOf } from "@/lib/base/addresses/email";
import type { Db } from "./database";
import { containing, rows } from "./database";

/** Matches the addresses that reach the same mailbox as `email`. They sort as bytes, and a comma follows a plus. */
export function inMailbox(column: PgColumn | SQL, email: string): SQL {
  const mailbox = mailboxOf(email);
  const [local, domain] = [mailbox.slice(0, mailbox.lastIndexOf("@")), domainOf(mailbox)];
  return sql`(${column} = ${mailbox}
    or ${column} > ${`${local}+`} and ${column} < ${`${local},`} and split_part(${column}, '@', 2) = ${domain})`;
}

const MOST_INTERNATIONAL_DOMAINS = 1000;

/**
 * Matches the addresses or domains that contain `search`, as they are stored or as they are shown. Part of an
 * international domain is not part of its ASCII form, so the stored ones are decoded and compared here.
 */
export async function addressContains(db: Db, column: PgColumn, search: string): Promise<SQL> {
  const part = search.normalize("NFKC").toLowerCase();
  const asStored = like(column, containing(canonicalEmail(search) ?? part));
  const afterAt = part.lastIndexOf("@") + 1;
  if (/^\p{ASCII}*$/u.test(part.slice(afterAt))) return asStored;
  const stored = await rows<{ domain: string }>(
    db,
    sql`select distinct regexp_replace(${column}, '.*@', '') as domain from ${column.table}
        where ${column} like '%xn--%' limit ${MOST_INTERNATIONAL_DOMAINS}`,
  );
  const matches = (shown: string): boolean => (afterAt ? shown.startsWith(part.slice(afterAt)) : shown.includes(part));
  const endings = stored
    .filter(({ domain }) => matches(domainToUnicode(domain)))
    .map(({ domain }) => like(column, containing(part.slice(0, afterAt) + domain).slice(0, -1)));
  return sql`(${sql.join([asStored, ...endings], sql` or `)})`;
}
