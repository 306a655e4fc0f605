import type { NextConfig } from "next";

// Otherwise Next.js takes Postern's own directory, further up, for this project's root.
const config: NextConfig = {
  turbopack: { root: import.meta.dirname },
  agentRules: false,
  experimental: { agentUpgrade: false },
};

export default config;
