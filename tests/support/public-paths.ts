// Requests to a site whose public path is /health.

export const PUBLIC_PATHS = ["/health", "/health/", "/health/live.json", "/health?next=/../admin", "/health/a%20b"];

/** Some server would read each of these as a path outside /health. */
export const AMBIGUOUS_PATHS = [
  "/healthy",
  "/health.php",
  "/HEALTH",
  "/admin?/health",
  "/admin/health",
  "/health/../admin",
  "/health/./../admin",
  "/health/%2e%2e/admin",
  "/health/.%2E/admin",
  "/health/%252e%252e/admin",
  "/health/..%2fadmin",
  "/health%2f..%2fadmin",
  "/health/..%5cadmin",
  "/health/..\\admin",
  "/health/..;/admin",
  "/health;/../admin",
  "/health/..%20/admin",
  "/health/%ef%bc%8e%ef%bc%8e/admin",
  "/health/%c0%ae%c0%ae/admin",
  "/health/%00/../../admin",
  "/health//../admin",
  "//health/admin",
];
