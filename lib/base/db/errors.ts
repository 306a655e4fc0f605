interface DriverError {
  code?: unknown;
  constraint?: string;
  message?: string;
  query?: unknown;
  cause?: unknown;
}

/** Drizzle wraps the driver's error in one whose message lists the statement's values; never log that one. */
export function driverError(error: unknown): DriverError {
  const outer = (typeof error === "object" && error !== null ? error : { message: String(error) }) as DriverError;
  return outer.query !== undefined && outer.cause ? driverError(outer.cause) : outer;
}

/** The unique or foreign-key constraint that refused a write, if that is what happened. */
export function violatedConstraint(error: unknown): string | null {
  const { code, constraint } = driverError(error);
  return code === "23505" || code === "23503" ? (constraint ?? null) : null;
}

export function isDeadlock(error: unknown): boolean {
  return driverError(error).code === "40P01";
}

export function isLockTimeout(error: unknown): boolean {
  return driverError(error).code === "55P03";
}

/** As on a standby, or on a primary that a failover has just demoted. */
export function isReadOnly(error: unknown): boolean {
  return driverError(error).code === "25006";
}

export function isBadCertificate(error: unknown): boolean {
  return /CERT|^UNABLE_TO_VERIFY_LEAF_SIGNATURE$/.test(String(driverError(error).code));
}

/** The database was reached, but was too slow or too busy. */
export function isTimeout(error: unknown): boolean {
  const { code, message } = driverError(error);
  return code === "57014" || code === "25P03" || /timeout exceeded|read timeout/i.test(message ?? "");
}

// SQLSTATE classes for connection trouble, exhausted resources and shutdown, then the socket's own codes.
const OUTAGE_CODE = /^(08|25P03|53|57|ECONN|EPIPE|ETIMEDOUT|EHOST|ENET|ENOTFOUND|EAI_)/;
const OUTAGE_MESSAGE = /connection (terminated|error)|timeout exceeded|read timeout|not queryable|ECONNREFUSED/i;

export function isOutage(error: unknown): boolean {
  const { code, message } = driverError(error);
  return (
    isReadOnly(error) || isBadCertificate(error) || OUTAGE_CODE.test(String(code)) || OUTAGE_MESSAGE.test(message ?? "")
  );
}
