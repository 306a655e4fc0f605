// What the audit log's page shows. Entries hold ids, which are given their present names here.

import { and, eq, type SQL, sql } from "drizzle-orm";
import { listAudit } from "@/lib/audit/entries";
import type { ChangeKind } from "@/lib/audit/kinds";
import { CHANGES } from "@/lib/audit/kinds";
import { displayDomain, displayEmail } from "@/lib/base/addresses/display";
import { canonicalEmail } from "@/lib/base/addresses/email";
import type { Db } from "@/lib/base/db/database";
import { anyOf, rows } from "@/lib/base/db/database";
import type { Page, PageRequest } from "@/lib/base/db/paging";
import type { AuditEntry } from "@/lib/base/db/schema";
import { auditEntries, auditNames, users } from "@/lib/base/db/schema";
import { userMatches } from "@/lib/directory/users/users";

const MOST_NAMED = 4;

export interface Named {
  text: string;
  href: string | null;
}

export interface AuditLine extends Pick<AuditEntry, "id" | "ip" | "createdAt"> {
  label: string;
  actor: Named;
  subjects: Named[];
  /** How many further subjects there are. */
  more: number;
}

async function namesOf(db: Db, ids: string[]): Promise<Map<string, Named>> {
  const wanted = sql`where id = ${anyOf(ids)}`;
  const found = await rows<Named & { id: string }>(
    db,
    sql`select id, name as text, null as href from audit_names ${wanted}
        union all select id, email, '/admin/users/' || id from users ${wanted}
        union all select id, name, '/admin/organizations/' || id from organizations ${wanted} and deleted_at is null
        union all select id, name, '/admin/apps/' || id from apps ${wanted} and deleted_at is null
        union all select id, label, '/admin/providers/' || id from providers ${wanted}
        union all select id, name, null from connections ${wanted}
        union all select id, 'API key “' || name || '”', null from api_keys ${wanted}
        union all select id, 'Invitation', '/admin/invitations/' || id from invitations ${wanted}
        union all select id, email, '/admin/sessions/' || id from passwordless_sessions ${wanted}
        union all select id, id, '/admin/webhooks/' || id from webhook_endpoints ${wanted}`,
  );
  return new Map(found.map(({ id, ...named }) => [id, named]));
}

/** The user and the organization beside these say all that their ids could. */
const SAYS_NOTHING = /^(om|session|passkey)_/;

function describe(id: string, names: Map<string, Named>): Named {
  const fallback = id === "settings" ? "POSTERN_API_KEY" : id.startsWith("address_") ? "An erased address" : id;
  const { text, href } = names.get(id) ?? { text: fallback, href: null };
  return { text: /^\S+$/.test(text) ? displayDomain(displayEmail(text)) : text, href };
}

const MOST_MATCHED = 200;

/** The ids under which the log may know whoever matches `search`, and the text itself, which can be any id or slug. */
async function idsMatching(db: Db, search: string): Promise<string[]> {
  const matched = await db
    .select({ id: users.id })
    .from(users)
    .where(await userMatches(db, search))
    .limit(MOST_MATCHED);
  const formerly = sql`name = ${canonicalEmail(search)} or user_id = ${anyOf(matched.map(({ id }) => id))}`;
  const named = await db.select({ id: auditNames.id }).from(auditNames).where(formerly);
  return [search, canonicalEmail(search) ?? search, ...[...matched, ...named].map(({ id }) => id)];
}

/** `about` is part of a person's address or name, or any id. `by` is the same for the actor. */
export type AuditFilter = Partial<Record<"about" | "by" | "kind", string | undefined>>;

async function conditionOf(db: Db, { about, by, kind }: AuditFilter): Promise<SQL | undefined> {
  const subjects = about && JSON.stringify(await idsMatching(db, about));
  const listed = sql`array(select json_array_elements_text(${subjects}::text::json))`;
  return and(
    subjects ? sql`(ids ?| ${listed} or ids is null and target = any(${listed}))` : undefined,
    by ? eq(auditEntries.actor, anyOf(await idsMatching(db, by))) : undefined,
    kind ? eq(auditEntries.kind, kind) : undefined,
  );
}

export async function auditPage(db: Db, filter: AuditFilter, request: PageRequest): Promise<Page<AuditLine>> {
  const page = await listAudit(db, await conditionOf(db, filter), request);
  const subjectsOf = ({ ids, target }: AuditEntry): string[] => ids?.filter((id) => !SAYS_NOTHING.test(id)) ?? [target];
  const names = await namesOf(
    db,
    page.data.flatMap((entry) => [entry.actor, ...subjectsOf(entry).slice(0, MOST_NAMED)]),
  );
  const data = page.data.map((entry): AuditLine => {
    const subjects = subjectsOf(entry);
    return {
      ...entry,
      // An entry of an earlier release holds a sentence in place of its kind.
      label: Object.hasOwn(CHANGES, entry.kind) ? CHANGES[entry.kind as ChangeKind].label : entry.kind,
      actor: describe(entry.actor, names),
      subjects: subjects.slice(0, MOST_NAMED).map((id) => describe(id, names)),
      more: Math.max(0, subjects.length - MOST_NAMED),
    };
  });
  return { ...page, data };
}
