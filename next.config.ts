import type { NextConfig } from "next";

process.env.NEXT_TELEMETRY_DISABLED = "1";

// Next.js salts the ids of server actions with this key, and picks a new one for each build unless told. A fixed one
// lets a form that was opened before a deployment be sent after it. It is no secret: its other use is encrypting the
// variables that inline actions close over, and Postern has no inline actions.
process.env.NEXT_SERVER_ACTIONS_ENCRYPTION_KEY ??= Buffer.from("postern-stable-server-action-ids").toString("base64");

const config: NextConfig = {
  poweredByHeader: false,
  // With agentUpgrade below: `next dev` would otherwise write files into the checkout.
  agentRules: false,
  devIndicators: false,
  // The SDKs refuse a redirect on an API call.
  skipTrailingSlashRedirect: true,
  images: { unoptimized: true },
  // Request logs would print link tokens and codes.
  logging: false,
  // Next.js reaches these through symlinks that a packed build lacks, so only lib/operations/start.ts may lead to them.
  // The server runs that file itself.
  serverExternalPackages: ["@vercel/postgres", "prom-client", "proper-lockfile"],
  // Next.js would treat this dependency of the mail renderer the same way.
  transpilePackages: ["prettier"],
  outputFileTracingIncludes: { "/**": ["./drizzle/**"] },
  turbopack: { root: import.meta.dirname },
  // `npm run typecheck` does this, and a first start should not wait for it.
  typescript: { ignoreBuildErrors: true },
  // isrFlushToDisk: an installed package must write nothing into node_modules.
  experimental: { authInterrupts: true, preloadEntriesOnStart: false, isrFlushToDisk: false, agentUpgrade: false },
};

export default config;
