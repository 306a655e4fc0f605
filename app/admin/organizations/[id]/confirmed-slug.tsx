"use client";

import type { ReactNode } from "react";
import { useFormResult } from "@/components/ui/form-state";

/** Tells the next save that the admin has read which apps this slug affects. */
export function ConfirmedSlug(): ReactNode {
  const { result } = useFormResult();
  return typeof result === "string" && <input type="hidden" name="confirmedSlug" value={result} />;
}
