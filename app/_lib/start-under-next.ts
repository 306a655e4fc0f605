import { SetupError } from "@/lib/failure";
import { isLaunched } from "@/lib/package-root";
import { getRuntime } from "@/lib/runtime/runtime";

export async function startUnderNext(): Promise<void> {
  if (isLaunched()) return;
  try {
    const { banner } = await import("@/lib/runtime/banner");
    console.log(await banner(await getRuntime()));
  } catch (error) {
    if (!(error instanceof SetupError)) throw error;
    console.error(error.message);
    // A serverless host has nobody to restart it; its next request tries again.
    if (!process.env.VERCEL) process.exit(1);
  }
}
