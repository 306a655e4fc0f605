import { eq, type SQL, sql } from "drizzle-orm";
import type { FactsJson } from "@/lib/admission/facts";
import { decodeFacts, type Facts, factsSql } from "@/lib/admission/facts";
import { type Db, decodeOptional, decodeRow, type JsonRow, preparedRows } from "@/lib/base/db/database";
import { type Attempt, attempts, type Confirmation, confirmations, connections } from "@/lib/base/db/schema";
import { hashToken } from "@/lib/base/secrets/tokens";

/** How far an attempt has got. That is enough to show it, but not to ask admission about it. */
export interface AttemptState {
  attempt: Attempt;
  confirmations: Confirmation[];
  facts: Pick<Facts, "now" | "connection">;
  /** Whether the visiting browser has typed this address, and whether it has signed in as it. */
  browser: { known: boolean; trusted: boolean };
}

/** An attempt with all that the next step has to know, read in one round trip. */
export interface Progress extends AttemptState {
  facts: Facts;
  /** Whether the address has other links waiting that were asked for on our pages. */
  hasOtherLinks: boolean;
  /** The instance's setting, read here to spare each sign-in a round trip. */
  offersPasskeys: boolean;
}

interface StateRow {
  attempt: JsonRow;
  confirmations: JsonRow[] | null;
  browser: Progress["browser"] | null;
}

interface ProgressRow extends StateRow {
  facts: FactsJson;
  others: boolean;
  offers: boolean;
}

const MOST_CHOICES = 100;

// Through the default connection, the facts cover the organizations that the person could be given.
const ITS_FACTS = factsSql(sql`s.email`, sql`s.connection_id`, {
  invitations: true,
  usedProviderId: sql`s.provider_id`,
  organizationIds:
    sql.raw(`array(select organization_id from memberships where s.organization_id is null and status = 'active'
    and user_id = (select id from users where email = s.email) limit ${MOST_CHOICES})`),
});

function stateColumns(browserHash: string | null): SQL {
  return sql`to_json(s) as attempt, (select json_agg(g) from grants g where g.session_id = s.id) as confirmations,
    (select json_build_object('known', known, 'trusted', trusted) from browser_addresses b
     where b.email = s.email and b.browser_hash = ${browserHash}) as browser`;
}

function decodeState<Known>(row: StateRow, facts: Known): Omit<AttemptState, "facts"> & { facts: Known } {
  return {
    attempt: decodeRow(attempts, row.attempt),
    confirmations: (row.confirmations ?? []).map((confirmation) => decodeRow(confirmations, confirmation)),
    browser: row.browser ?? { known: false, trusted: false },
    facts,
  };
}

/** For the waiting page, which asks every two seconds. Admission's facts would cost the database several times as much. */
export async function loadAttemptState(db: Db, id: string, browserHash: string): Promise<AttemptState | null> {
  const [row] = await preparedRows<StateRow & { now: string; connection: JsonRow | null }>(
    db,
    sql`select ${stateColumns(browserHash)}, to_json(now()) as now,
          (select to_json(c) from connections c where c.id = s.connection_id) as connection
        from passwordless_sessions s where s.id = ${id}`,
  );
  if (!row) return null;
  return decodeState(row, { now: new Date(row.now), connection: decodeOptional(connections, row.connection) });
}

async function loadProgress(db: Db, which: SQL, browserHash: string | null): Promise<Progress | null> {
  const [row] = await preparedRows<ProgressRow>(
    db,
    sql`
      select ${stateColumns(browserHash)}, ${ITS_FACTS} as facts,
        exists (select from passwordless_sessions o
                where o.email = s.email and o.id <> s.id and o.status = 'pending' and o.browser_hash is not null) as others,
        exists (select from instance where offers_passkeys) as offers
      from passwordless_sessions s where ${which}`,
  );
  if (!row) return null;
  return { hasOtherLinks: row.others, offersPasskeys: row.offers, ...decodeState(row, decodeFacts(row.facts)) };
}

export function progressById(db: Db, id: string, browserHash: string | null = null): Promise<Progress | null> {
  return loadProgress(db, sql`s.id = ${id}`, browserHash);
}

export function progressByToken(db: Db, token: string, browserHash: string | null): Promise<Progress | null> {
  return loadProgress(db, sql`s.token_hash = ${hashToken(token)}`, browserHash);
}

export async function progressByCode(
  db: Db,
  code: string,
): Promise<(Progress & { confirmation: Confirmation }) | null> {
  const codeHash = hashToken(code);
  const progress = await loadProgress(
    db,
    sql`s.id = (select session_id from grants where code_hash = ${codeHash})`,
    null,
  );
  const confirmation = progress?.confirmations.find((candidate) => candidate.codeHash === codeHash);
  return progress && confirmation ? { ...progress, confirmation } : null;
}

export async function findAttempt(db: Db, id: string): Promise<Attempt | null> {
  return (await db.select().from(attempts).where(eq(attempts.id, id)))[0] ?? null;
}
