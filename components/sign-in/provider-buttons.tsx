import type { ReactNode } from "react";
import { ButtonLink } from "@/components/ui/button-link";
import type { PageContext } from "@/lib/base/http/page-context";
import { type ProviderOffer, providerPath } from "@/lib/directory/providers/providers";

interface ProviderButtonsProps extends Pick<ProviderOffer, "buttons"> {
  page: PageContext;
  /** What the login page was opened for. */
  carried: Record<string, string | undefined>;
}

export function ProviderButtons({ page: { language, carry }, buttons, carried }: ProviderButtonsProps): ReactNode {
  const query = String(
    new URLSearchParams(Object.entries(carried).flatMap(([name, value]) => (value ? [[name, value]] : []))),
  );
  return (
    <>
      {buttons.map(({ name, label }) => (
        <ButtonLink key={name} href={carry(providerPath(name, "start") + (query && `?${query}`))} wide>
          {language.t("provider.continueWith", { name: label })}
        </ButtonLink>
      ))}
      <p className="flex items-center gap-3 text-[13px] text-soft before:flex-1 before:border-t after:flex-1 after:border-t">
        {language.t("provider.or")}
      </p>
    </>
  );
}
