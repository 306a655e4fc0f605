import ar from "../../messages/ar.json" with { type: "json" };
import de from "../../messages/de.json" with { type: "json" };
import en from "../../messages/en.json" with { type: "json" };
import es from "../../messages/es.json" with { type: "json" };
import fr from "../../messages/fr.json" with { type: "json" };
import it from "../../messages/it.json" with { type: "json" };
import ja from "../../messages/ja.json" with { type: "json" };
import ko from "../../messages/ko.json" with { type: "json" };
import nl from "../../messages/nl.json" with { type: "json" };
import pl from "../../messages/pl.json" with { type: "json" };
import ptBR from "../../messages/pt-BR.json" with { type: "json" };
import tr from "../../messages/tr.json" with { type: "json" };
import zhCN from "../../messages/zh-CN.json" with { type: "json" };

/** `section.name`. Operators' files use these, so never rename or remove one, nor one of its placeholders. */
export type MessageKey = {
  [Section in keyof typeof en]: `${Section}.${keyof (typeof en)[Section] & string}`;
}[keyof typeof en];

/** ICU messages by key. */
export type Messages = Record<string, string>;

function flatten(sections: Record<string, Messages>): Messages {
  return Object.fromEntries(
    Object.entries(sections).flatMap(([section, messages]) =>
      Object.entries(messages).map(([name, text]) => [`${section}.${name}`, text]),
    ),
  );
}

const FILES = { en, de, fr, es, "pt-BR": ptBR, it, nl, pl, tr, ja, ko, "zh-CN": zhCN, ar };

export const ENGLISH: Messages = flatten(en);

/** By locale. */
export const BUILT_IN: Map<string, Messages> = new Map(
  Object.entries(FILES).map(([locale, file]) => [locale, flatten(file)]),
);
