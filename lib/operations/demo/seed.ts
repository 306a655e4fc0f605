import { sql } from "drizzle-orm";
import { updateConnection } from "@/lib/accounts/connections";
import { COMMAND } from "@/lib/audit/actor";
import { seconds } from "@/lib/base/db/database";
import { hourlyTallies, limitCounters } from "@/lib/base/db/schema";
import type { Mailer } from "@/lib/base/runtime/parts";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { defaultConnection } from "@/lib/directory/organizations/connections";
import { createOrganization } from "@/lib/directory/organizations/organizations";
import { linkUrl } from "@/lib/sign-in/attempts/secrets";
import { revokeAttempt } from "@/lib/sign-in/attempts/stop";
import { askByForm } from "@/lib/sign-in/email/ask-by-form";
import { act, must, type Scene, sampleBrowser } from "./scenes";
import { seedTeamsAndApps } from "./teams-and-apps";

export const DEMO_ADMIN = "admin@example.com";

const SESSIONS = 150;
const DOMAINS = ["example.com", "retail.example", "clinic.example", "example.org"];
const SCENES: Scene[] = [
  "link",
  "scanned",
  "link",
  "code",
  "link",
  "api",
  "link",
  "ignored",
  "scanned",
  "link",
  "link",
];

const sampleMailServer: Mailer["send"] = async ({ to }) => [
  to.startsWith("typo")
    ? { outcome: "failed", failureClass: "address", reply: "550 5.1.1 No such user (sample)" }
    : { outcome: "accepted", reply: "250 2.0.0 Queued (sample)" },
];

/** The product can only act now, so each finished scene is moved into the past and slowed to a person's pace. */
async function moveBack(rt: Runtime, id: string, start: Date, agoSeconds: number, takesSeconds: number): Promise<void> {
  const pace = takesSeconds / ((Date.now() - start.getTime()) / 1000);
  const moved = (name: string) => {
    const column = sql.identifier(name);
    return sql`${column} = ${start}::timestamptz - ${seconds(agoSeconds)} + (${column} - ${start}::timestamptz) * ${pace}::float8`;
  };
  const all = (...names: string[]) => sql.join(names.map(moved), sql`, `);
  await rt.db.execute(sql`
    with s as (update passwordless_sessions set expires_at = expires_at - ${seconds(agoSeconds)},
               ${all("created_at", "accepted_at", "opened_at", "confirmed_at", "completed_at", "stopped_at")} where id = ${id}),
    t as (update timeline_entries set ${all("created_at", "last_at")} where session_id = ${id})
    update grants set ${all("created_at", "exchanged_at")} where session_id = ${id}`);
}

/** Fills an empty instance with sample data, and returns a link that signs the demo's admin in. */
export async function seedDemo(rt: Runtime): Promise<string> {
  const realSend = rt.mailer.send;
  rt.mailer.send = sampleMailServer;
  const retail = must(
    await createOrganization(rt, COMMAND, {
      name: "Sample Retail",
      color: "#0f766e",
      domains: [{ domain: "retail.example", verified: true }],
    }),
  );
  const clinicDomains = [
    { domain: "clinic.example", verified: true },
    { domain: "labs.example", verified: false },
  ];
  must(await createOrganization(rt, COMMAND, { name: "Sample Clinic", color: "#be185d", domains: clinicDomains }));

  for (let number = 0; number < SESSIONS; number++) {
    const mishap = number % 17 === 3 ? "typo" : number % 23 === 5 ? "outsider" : null;
    const domain = mishap === "outsider" ? "example.net" : DOMAINS[number % DOMAINS.length];
    const scene = mishap ? "ignored" : (SCENES[number % SCENES.length] ?? "link");
    const attempt = await act(
      rt,
      scene,
      `${mishap ?? "sample"}-${number % 60}@${domain}`,
      number,
      mishap === "outsider" ? retail.id : undefined,
    );
    // Three quarters fall in the last day, unevenly, and the rest in the week before it.
    const age = (SESSIONS - number) / SESSIONS;
    const hoursAgo = age < 0.75 ? 30 * age + 1.3 * Math.sin(age * 18) : 24 + (age - 0.75) * 560;
    await moveBack(rt, attempt.id, attempt.createdAt, 700 + hoursAgo * 3600, 12 + ((number * 37) % 70));
    await rt.db.delete(limitCounters);
  }
  await rt.db.delete(hourlyTallies);
  await seedTeamsAndApps(rt, retail.id);

  must(await revokeAttempt(rt, COMMAND, (await act(rt, "ignored", "revoked@example.org", 1)).id));
  for (let attempt = 0; attempt < 9; attempt++)
    await askByForm(rt, sampleBrowser(rt, 200), { email: "flooded@example.org" });
  for (const [scene, email] of [
    ["wrong_address", "forwarded@clinic.example"],
    ["ignored", "typo@retail.example"],
    ["scanner_only", "scanned@retail.example"],
  ] as const) {
    const attempt = await act(rt, scene, email, 2);
    await moveBack(rt, attempt.id, attempt.createdAt, 40, 25);
  }

  // A day to open it in.
  must(await updateConnection(rt, COMMAND, (await defaultConnection(rt.db)).id, { lifetimeSeconds: 86_400 }));
  const admin = must(await askByForm(rt, sampleBrowser(rt, 0), { email: DEMO_ADMIN, returnTo: "/admin" }));
  await rt.outbox.drain();
  rt.mailer.send = realSend;
  return linkUrl(rt, admin);
}
