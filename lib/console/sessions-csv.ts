import { stringify } from "csv-stringify/sync";
import type { Db } from "@/lib/base/db/database";
import { allSessions, type SessionFilter, type SessionRow } from "./sessions";

const COLUMNS: Record<string, (row: SessionRow) => string | Date | null> = {
  // Not "ID": Excel takes a file that starts with those letters for another format.
  session_id: ({ session }) => session.id,
  email: ({ session }) => session.email,
  status: ({ status }) => status,
  reason: ({ session }) => session.reason,
  source: ({ session }) => session.source,
  delivery: ({ session }) => session.delivery,
  organization: ({ organizationName }) => organizationName,
  organization_id: ({ session }) => session.organizationId,
  ip_address: ({ session }) => session.ip,
  user_agent: ({ session }) => session.userAgent,
  asked_at: ({ session }) => session.createdAt,
  mail_accepted_at: ({ session }) => session.acceptedAt,
  opened_at: ({ session }) => session.openedAt,
  signed_in_at: ({ session }) => session.completedAt,
  expires_at: ({ session }) => session.expiresAt,
  mail_fate: ({ session }) => session.mailFate,
  failure_class: ({ session }) => session.failureClass,
  app: ({ appName }) => appName,
  app_id: ({ session }) => session.appId,
  way_in: ({ session }) => session.way ?? "mail",
};

/** A leading apostrophe stops a spreadsheet from running a cell as a formula, or turning "007" or "3-4" into a value. */
export function asTextCell(value: string | Date | null): string {
  if (value instanceof Date) return value.toISOString();
  const readAsValue = /^\s*[=+\-@＝＋－＠]|^[\t\r]|^[\d\s,:/%e+-]*\d[\d\s,:/%e+-]*(\.[\d\se%+-]*)?$|^(true|false)$/i;
  return value && readAsValue.test(value) ? `'${value}` : (value ?? "");
}

/** Every matching session, a batch at a time as the reader takes them. The byte-order mark makes Excel read UTF-8. */
export function sessionsCsv(db: Db, filter: SessionFilter): ReadableStream<Uint8Array> {
  const encode = (records: string[][], bom = false): Uint8Array =>
    Buffer.from(stringify(records, { bom, quoted: true, record_delimiter: "windows" }));
  const batches = allSessions(db, filter);
  return new ReadableStream({
    start: (controller) => controller.enqueue(encode([Object.keys(COLUMNS)], true)),
    async pull(controller) {
      const { value: rows, done } = await batches.next();
      if (done) controller.close();
      else
        controller.enqueue(encode(rows.map((row) => Object.values(COLUMNS).map((column) => asTextCell(column(row))))));
    },
  });
}
