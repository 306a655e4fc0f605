import { sql } from "drizzle-orm";
import { addressContains } from "@/lib/base/db/address-search";
import { type Db, rows, seconds } from "@/lib/base/db/database";
import { INCIDENT_KINDS, incidents } from "@/lib/base/db/schema";
import type { IncidentKind } from "@/lib/base/limits/incidents";
import { PERIOD_HOURS, type Period } from "./sessions";

export interface Offender extends Record<IncidentKind, number> {
  /** An address or a client. */
  who: string;
  /** How many clients tried this address, or how many addresses this client tried. */
  spread: number;
  lastAt: string;
}

/** The addresses or clients with the most failures in the period, worst first. */
export async function rankFailures(db: Db, by: "email" | "client", period: Period, search = ""): Promise<Offender[]> {
  const [who, other] = (by === "email" ? ["email", "client"] : ["client", "email"]).map(sql.identifier);
  const counts = INCIDENT_KINDS.map(
    (kind) => sql`coalesce(sum(count) filter (where kind = ${kind}), 0)::int as ${sql.identifier(kind)}`,
  );
  const since = sql`now() - ${seconds(PERIOD_HOURS[period] * 3600)}`;
  return rows<Offender>(
    db,
    sql`select ${who} as who, ${sql.join(counts, sql`, `)}, count(distinct nullif(${other}, ''))::int as spread,
          to_json(max(last_at)) as "lastAt"
        from incidents
        where hour >= date_trunc('hour', ${since}, 'UTC') and last_at >= ${since} and ${who} <> ''
          and (${await addressContains(db, incidents.email, search)} or strpos(client, ${search.toLowerCase()}) > 0)
        group by 1 order by sum(count) desc, 1 limit 20`,
  );
}
