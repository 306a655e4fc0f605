import type { CSSProperties } from "react";
import type { Brand } from "@/lib/directory/brand/brand";

export function brandColors(brand: Brand | undefined): CSSProperties | undefined {
  return brand && ({ "--color-brand": brand.color, "--color-on-brand": brand.textOnColor } as CSSProperties);
}
