import type { ReactNode } from "react";
import { Checkbox } from "@/components/ui/controls";
import { FileInput } from "@/components/ui/file-input";

export function LogoField({ logoUrl }: { logoUrl: string | null }): ReactNode {
  return (
    <>
      <FileInput
        name="logo"
        label="Logo"
        accept="image/png,image/jpeg,image/gif,image/webp"
        hint="PNG, JPEG, GIF or WebP, up to 256 KB."
      />
      {logoUrl && (
        <div className="flex items-center gap-4">
          {/* biome-ignore lint/performance/noImgElement: a small stored image of unknown size */}
          <img
            src={logoUrl}
            alt="The current logo"
            className="h-10 max-w-32 rounded-lg bg-white object-contain p-0.5"
          />
          <Checkbox name="removeLogo" label="Remove it" />
        </div>
      )}
    </>
  );
}
