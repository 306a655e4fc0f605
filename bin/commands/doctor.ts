import { isEmbedded } from "@/lib/base/db/connect";
import { catalogOf } from "@/lib/base/language/catalog";
import { loadSettings, whyNoPasskeys } from "@/lib/base/settings/settings";
import { readConfigFile } from "@/lib/operations/config-file/read";
import { checkDatabase, checkStorage } from "@/lib/operations/doctor/database";
import { checkDmarc } from "@/lib/operations/doctor/dmarc";
import type { Finding } from "@/lib/operations/doctor/finding";
import { checkMailRoutes } from "@/lib/operations/doctor/mail-routes";
import { checkSpf } from "@/lib/operations/doctor/spf";

function report(name: string, { level, text, fix }: Finding): void {
  console.log(`${level.padEnd(6)}${name.padEnd(10)}${text}${fix ? `\n${" ".repeat(16)}Fix: ${fix}` : ""}`);
  if (level === "fail") process.exitCode = 1;
}

export async function doctor(): Promise<void> {
  // A bad setting stops here, with its name and fix: the other checks depend on them.
  const settings = loadSettings();
  catalogOf(settings);
  if (settings.POSTERN_CONFIG_FILE) readConfigFile(settings.POSTERN_CONFIG_FILE);
  report("Settings", { level: "ok", text: `Valid, for ${settings.origin}.` });
  for (const text of settings.warnings) report("Settings", { level: "warn", text });
  if (!settings.https && !settings.loopback) {
    report("Settings", {
      level: "warn",
      text: "POSTERN_URL is not https, so links and cookies can be read on the way.",
      fix: "Put TLS in front.",
    });
  }
  const noPasskeys = whyNoPasskeys(settings.origin);
  if (noPasskeys) report("Passkeys", { level: "warn", text: `Not offered. ${noPasskeys}` });
  for (const finding of await checkDatabase(settings)) report("Database", finding);
  if (isEmbedded(settings)) for (const finding of await checkStorage(settings)) report("Disk", finding);
  for (const [name, finding] of await checkMailRoutes(settings)) report(name, finding);
  report("SPF", await checkSpf(settings));
  report("DMARC", await checkDmarc(settings));
}
