// Whoever can write to Postern's tables can add an admin, and default privileges hand new tables out unasked.
import { getTableName, is, sql } from "drizzle-orm";
import { PgTable } from "drizzle-orm/pg-core";
import { type Db, rows } from "./database";
import { ownTable } from "./placement";
import * as schema from "./schema";

const TABLE_NAMES = Object.values(schema).flatMap((value) => (is(value, PgTable) ? [getTableName(value)] : []));

/** Supabase's HTTP API runs anybody's requests as these. Other roles may have been let in on purpose. */
const WEB_ROLES = ["anon", "authenticated"];

export interface OutsideAccess {
  /** Quoted for SQL, or PUBLIC. */
  role: string;
  writes: boolean;
  /** Whether this connection may run `revoke`. */
  revocable: boolean;
  revoke: string;
}

/** The roles with privileges on Postern's tables or their columns, other than their owner and this connection's. */
export function outsideAccess(db: Db): Promise<OutsideAccess[]> {
  return rows<OutsideAccess>(
    db,
    sql`
      select role, bool_or(privilege_type <> 'SELECT') as writes, bool_and(pg_has_role(relowner, 'usage')) as revocable,
        format('REVOKE ALL ON %s FROM %s CASCADE;', string_agg(distinct format('%I.%I', nspname, relname), ', '), role) as revoke
      from json_array_elements_text(${JSON.stringify([...TABLE_NAMES, "postern_migrations"])}::text::json) as t(name)
        join pg_class c on c.oid = ${ownTable(sql`t.name`)}
        join pg_namespace n on n.oid = relnamespace,
        lateral (select relacl union all select attacl from pg_attribute where attrelid = c.oid) as lists(acl),
        aclexplode(acl),
        lateral (select case grantee when 0 then 'PUBLIC' else grantee::regrole::text end) as named(role)
      where grantee <> relowner and not exists (select from pg_roles where oid = grantee and (rolsuper or rolname = current_user))
      group by role order by role`,
  );
}

export async function shutOutWebRoles(tx: Db): Promise<void> {
  for (const { role, revocable, revoke } of await outsideAccess(tx))
    if (revocable && WEB_ROLES.includes(role)) await tx.execute(sql.raw(revoke));
}
