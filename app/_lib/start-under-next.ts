import { SetupError } from "@/lib/base/failure";
import { loadSettings } from "@/lib/base/settings/settings";
import { getRuntime } from "@/lib/operations/get-runtime";

export async function startUnderNext(): Promise<void> {
  try {
    // Not at the top, because a packed build cannot load pino from here: see next.config.ts.
    const { createLog, logPageErrors } = await import("@/lib/base/runtime/log");
    // With a log of its own, because on Vercel pages are served even if this start fails. A developer sees errors whole.
    if (process.env.NODE_ENV === "production") logPageErrors(createLog(loadSettings(), { resident: false }));
    const { banner } = await import("@/lib/operations/banner");
    console.log(await banner(await getRuntime()));
  } catch (error) {
    if (!(error instanceof SetupError)) throw error;
    console.error(error.message);
    // A serverless host has nobody to restart it; its next request tries again.
    if (!process.env.VERCEL) process.exit(1);
  }
}
