import { parseWebUrl } from "@/lib/base/addresses/redirect-uri";
import { SetupError } from "@/lib/base/failure";
import { readEnvFile } from "@/lib/base/settings/env-file";
import { importWorkos } from "@/lib/operations/import/import-workos";
import type { Flags } from "./flags";
import { withRuntime } from "./with-database";

export async function importFromWorkos(flags: Flags): Promise<void> {
  // Not a flag, which other users of the machine could read in the process list.
  const apiKey = (process.env.WORKOS_API_KEY ?? readEnvFile(".env").WORKOS_API_KEY)?.trim();
  if (!apiKey || !/^[!-~]+$/.test(apiKey))
    throw new SetupError("Set WORKOS_API_KEY to the key of the WorkOS environment to import from.");
  const baseUrl = String(flags["base-url"] ?? "https://api.workos.com");
  if (!parseWebUrl(baseUrl)) throw new SetupError("--base-url must be a full http(s) URL.");
  const dryRun = flags["dry-run"] === true;

  const counts = await withRuntime((rt) => importWorkos(rt, { baseUrl, apiKey, say: console.error }, { dryRun }));
  for (const [kind, { imported, present, refused }] of Object.entries(counts)) {
    console.log(
      `${kind}: ${imported} ${dryRun ? "to import" : "imported"}, ${present} already here, ${refused} refused`,
    );
    if (refused > 0) process.exitCode = 1;
  }
  if (dryRun) console.log("This was a dry run: nothing was imported.");
}
