import { type SQL, sql } from "drizzle-orm";
import { clientGroup } from "@/lib/base/addresses/ip";
import { applyEffects, type Db } from "@/lib/base/db/database";
import type { INCIDENT_KINDS } from "@/lib/base/db/schema";

export type IncidentKind = (typeof INCIDENT_KINDS)[number];

function countIncident(kind: IncidentKind, email: SQL | string | null, client: string | null): SQL {
  return sql`
    insert into incidents as i (hour, kind, email, client)
    select date_trunc('hour', now(), 'UTC'), ${kind}, coalesce(${email}, ''), ${client ?? ""}
    where exists (select from cause)
    on conflict (hour, kind, email, client) do update set count = i.count + 1, last_at = now()`;
}

export function incidentEffect(kind: IncidentKind, email: string | null, ip: string | null): SQL {
  return countIncident(kind, email, ip && clientGroup(ip));
}

export function recordIncident(
  db: Db,
  kind: IncidentKind,
  email: SQL | string | null,
  client: string | null,
): Promise<void> {
  return applyEffects(db, [countIncident(kind, email, client)]);
}
