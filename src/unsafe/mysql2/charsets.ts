/**
 * MySQL 9's `information_schema.collations`, by rising id. `@n` jumps to an id, a name that starts with `_`
 * has the character set of the one before it, and `*` marks what the character set's bare name stands for.
 */
const PACKED = `
big5_chinese_ci* latin2_czech_cs dec8_swedish_ci* cp850_general_ci* latin1_german1_ci hp8_english_ci*
koi8r_general_ci* latin1_swedish_ci* latin2_general_ci* swe7_swedish_ci* ascii_general_ci*
ujis_japanese_ci* sjis_japanese_ci* cp1251_bulgarian_ci latin1_danish_ci hebrew_general_ci* @18
tis620_thai_ci* euckr_korean_ci* latin7_estonian_cs latin2_hungarian_ci koi8u_general_ci*
cp1251_ukrainian_ci gb2312_chinese_ci* greek_general_ci* cp1250_general_ci* latin2_croatian_ci
gbk_chinese_ci* cp1257_lithuanian_ci latin5_turkish_ci* latin1_german2_ci armscii8_general_ci*
utf8_general_ci* cp1250_czech_cs ucs2_general_ci* cp866_general_ci* keybcs2_general_ci* macce_general_ci*
macroman_general_ci* cp852_general_ci* latin7_general_ci* _general_cs macce_bin cp1250_croatian_ci
utf8mb4_general_ci* _bin latin1_bin _general_ci _general_cs cp1251_bin _general_ci* _general_cs
macroman_bin utf16_general_ci* _bin utf16le_general_ci* cp1256_general_ci* cp1257_bin _general_ci*
utf32_general_ci* _bin utf16le_bin binary* armscii8_bin ascii_bin cp1250_bin cp1256_bin cp866_bin dec8_bin
greek_bin hebrew_bin hp8_bin keybcs2_bin koi8r_bin koi8u_bin utf8_tolower_ci latin2_bin latin5_bin
latin7_bin cp850_bin cp852_bin swe7_bin utf8_bin big5_bin euckr_bin gb2312_bin gbk_bin sjis_bin tis620_bin
ucs2_bin ujis_bin geostd8_general_ci* _bin latin1_spanish_ci cp932_japanese_ci* _bin eucjpms_japanese_ci*
_bin cp1250_polish_ci @101 utf16_unicode_ci _icelandic_ci _latvian_ci _romanian_ci _slovenian_ci
_polish_ci _estonian_ci _spanish_ci _swedish_ci _turkish_ci _czech_ci _danish_ci _lithuanian_ci _slovak_ci
_spanish2_ci _roman_ci _persian_ci _esperanto_ci _hungarian_ci _sinhala_ci _german2_ci _croatian_ci
_unicode_520_ci _vietnamese_ci @128 ucs2_unicode_ci _icelandic_ci _latvian_ci _romanian_ci _slovenian_ci
_polish_ci _estonian_ci _spanish_ci _swedish_ci _turkish_ci _czech_ci _danish_ci _lithuanian_ci _slovak_ci
_spanish2_ci _roman_ci _persian_ci _esperanto_ci _hungarian_ci _sinhala_ci _german2_ci _croatian_ci
_unicode_520_ci _vietnamese_ci @159 _general_mysql500_ci utf32_unicode_ci _icelandic_ci _latvian_ci
_romanian_ci _slovenian_ci _polish_ci _estonian_ci _spanish_ci _swedish_ci _turkish_ci _czech_ci
_danish_ci _lithuanian_ci _slovak_ci _spanish2_ci _roman_ci _persian_ci _esperanto_ci _hungarian_ci
_sinhala_ci _german2_ci _croatian_ci _unicode_520_ci _vietnamese_ci @192 utf8_unicode_ci _icelandic_ci
_latvian_ci _romanian_ci _slovenian_ci _polish_ci _estonian_ci _spanish_ci _swedish_ci _turkish_ci
_czech_ci _danish_ci _lithuanian_ci _slovak_ci _spanish2_ci _roman_ci _persian_ci _esperanto_ci
_hungarian_ci _sinhala_ci _german2_ci _croatian_ci _unicode_520_ci _vietnamese_ci @223
_general_mysql500_ci utf8mb4_unicode_ci _icelandic_ci _latvian_ci _romanian_ci _slovenian_ci _polish_ci
_estonian_ci _spanish_ci _swedish_ci _turkish_ci _czech_ci _danish_ci _lithuanian_ci _slovak_ci
_spanish2_ci _roman_ci _persian_ci _esperanto_ci _hungarian_ci _sinhala_ci _german2_ci _croatian_ci
_unicode_520_ci _vietnamese_ci gb18030_chinese_ci* _bin _unicode_520_ci @255 utf8mb4_0900_ai_ci
_de_pb_0900_ai_ci _is_0900_ai_ci _lv_0900_ai_ci _ro_0900_ai_ci _sl_0900_ai_ci _pl_0900_ai_ci
_et_0900_ai_ci _es_0900_ai_ci _sv_0900_ai_ci _tr_0900_ai_ci _cs_0900_ai_ci _da_0900_ai_ci _lt_0900_ai_ci
_sk_0900_ai_ci _es_trad_0900_ai_ci _la_0900_ai_ci @273 _eo_0900_ai_ci _hu_0900_ai_ci _hr_0900_ai_ci @277
_vi_0900_ai_ci _0900_as_cs _de_pb_0900_as_cs _is_0900_as_cs _lv_0900_as_cs _ro_0900_as_cs _sl_0900_as_cs
_pl_0900_as_cs _et_0900_as_cs _es_0900_as_cs _sv_0900_as_cs _tr_0900_as_cs _cs_0900_as_cs _da_0900_as_cs
_lt_0900_as_cs _sk_0900_as_cs _es_trad_0900_as_cs _la_0900_as_cs @296 _eo_0900_as_cs _hu_0900_as_cs
_hr_0900_as_cs @300 _vi_0900_as_cs @303 _ja_0900_as_cs _ja_0900_as_cs_ks _0900_as_ci _ru_0900_ai_ci
_ru_0900_as_cs _zh_0900_as_cs _0900_bin _nb_0900_ai_ci _nb_0900_as_cs _nn_0900_ai_ci _nn_0900_as_cs
_sr_latn_0900_ai_ci _sr_latn_0900_as_cs _bs_0900_ai_ci _bs_0900_as_cs _bg_0900_ai_ci _bg_0900_as_cs
_gl_0900_ai_ci _gl_0900_as_cs _mn_cyrl_0900_ai_ci _mn_cyrl_0900_as_cs
`;

/** Where mysql2's name for an encoding is not that of the character set. */
const ENCODINGS: Partial<Record<string, string>> = {
  hp8: 'hproman8',
  macce: 'macintosh',
  ujis: 'eucjp',
  utf16le: 'utf16-le',
  utf8: 'cesu8',
  utf8mb4: 'utf8',
};

const ids: Record<string, number> = {};
const encodings: string[] = [];
const names: string[] = [];

let id = 1;
let charset = '';
for (const word of PACKED.trim().split(/\s+/)) {
  if (word.startsWith('@')) {
    id = Number(word.slice(1));
    continue;
  }
  const name = (word.startsWith('_') ? charset : '') + word.replace('*', '');
  charset = name.replace(/_.*/, '');
  ids[name.toUpperCase()] = id;
  if (word.endsWith('*')) ids[charset.toUpperCase()] = id;
  encodings[id] = ENCODINGS[charset] ?? charset;
  names[id++] = name;
}

/** The ids of collations and character sets, by their names in upper case. */
export const Charsets: Record<string, number> = ids;

/** The encoding of each collation, by its id. */
export const CharsetToEncoding: string[] = encodings;

export function collationId(name: string): number {
  const found = ids[name.toUpperCase().replace('UTF8MB3', 'UTF8')];
  if (found === undefined) throw new TypeError(`Unknown charset '${name}'`);
  return found;
}

/** The utf8mb4 collation that compares most like the given one. */
export function utf8mb4Collation(collation: number): string {
  const name = names[collation];
  if (name === undefined) throw new TypeError(`Unknown charset number ${collation}`);
  if (name.startsWith('utf8mb4_')) return name;
  const twin = name.replace(/^[^_]+/, 'utf8mb4');
  if (name.startsWith('utf8_') && names.includes(twin)) return twin;
  return /_(?:bin|cs)$/.test(name) ? 'utf8mb4_bin' : 'utf8mb4_general_ci';
}
