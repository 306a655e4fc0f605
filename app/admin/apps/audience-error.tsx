"use client";

import type { ReactNode } from "react";
import { useFormResult } from "@/components/ui/form";

/** Boxes and radio buttons have no error of their own, as other fields do. */
export function AudienceError(): ReactNode {
  const { error } = useFormResult();
  if (error?.field !== "audience" && error?.field !== "organizations") return null;
  return (
    <p role="alert" className="wrap-anywhere text-[13px] text-bad">
      {error.message}
    </p>
  );
}
