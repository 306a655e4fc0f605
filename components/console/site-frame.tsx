import type { ReactNode } from "react";
import { brandColors } from "@/components/sign-in/brand-colors";
import { BrandMark } from "@/components/sign-in/frame";
import type { Language } from "@/lib/base/language/language";
import type { Brand } from "@/lib/directory/brand/brand";

/** The frame of the pages outside the console: the account page, the local inbox and the API reference. */
export function SiteFrame({
  name,
  brand,
  language,
  actions,
  children,
}: {
  name: string;
  brand?: Brand;
  language?: Language;
  actions?: ReactNode;
  children: ReactNode;
}): ReactNode {
  return (
    // A change of language does not render the document again, so this has its own.
    <div style={brandColors(brand)} lang={language?.locale} dir={language?.dir}>
      <header className="border-b bg-card">
        <div className="mx-auto flex min-h-14 max-w-3xl flex-wrap items-center justify-end gap-x-2.5 gap-y-2 px-4 py-2">
          <BrandMark brand={brand} />
          <span className="min-w-0 flex-1 basis-20 truncate text-[15px] font-semibold">{name}</span>
          {actions}
        </div>
      </header>
      <main data-private className="mx-auto grid max-w-3xl grid-cols-1 gap-6 px-4 py-8">
        {children}
      </main>
    </div>
  );
}
