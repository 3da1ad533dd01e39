{
  'variables': {
    # scripts/build.js sets this to 1 for `npm test`.
    'volcano_tests%': 0,
  },
  'target_defaults': {
    'include_dirs': ['native'],
    'cflags_cc!': ['-fno-exceptions', '-fno-rtti', '-std=gnu++17'],
    'cflags_cc': [
      '-std=gnu++20', '-fvisibility=hidden', '-fPIC', '-g1',
      # GCC 12 reports overlapping copies inside std::string's operator+ that cannot occur.
      '-Wno-restrict',
      # Packing pairs of words into vectors doubles the latency of the tree of losers.
      '-fno-tree-slp-vectorize',
    ],
    'conditions': [
      # As on x86-64, so that both give the same answers: `char` has a sign, and a product is
      # rounded before it is added to.
      ['target_arch!="x64"', {'cflags_cc': ['-fsigned-char', '-ffp-contract=off']}],
    ],
  },
  'targets': [
    {
      'target_name': 'engine',
      'type': 'static_library',
      # scripts/units.js writes them.
      'sources': ['<!@(find build/units -name "*.cc" -not -name binding.cc)'],
    },
    {
      'target_name': 'volcano',
      'dependencies': ['engine'],
      'sources': ['build/units/binding.cc'],
      'include_dirs': ['<!(node -p "require(\'node-addon-api\').include_dir")'],
      'defines': ['NAPI_CPP_EXCEPTIONS', 'NAPI_VERSION=8'],
    },
  ],
  'conditions': [
    ['volcano_tests==1', {
      'targets': [
        {
          'target_name': 'buffer_test',
          'type': 'executable',
          'dependencies': ['engine'],
          'sources': ['test/native/buffer_test.cc'],
          'libraries': ['-lz'],
        },
        {
          'target_name': 'tables_fuzz',
          'type': 'executable',
          'dependencies': ['engine'],
          'sources': ['test/fuzz/tables_fuzz.cc'],
          'libraries': ['-lz'],
        },
        {
          'target_name': 'power_cut',
          'type': 'shared_library',
          'product_prefix': '',
          'sources': ['test/native/power_cut.cc'],
        },
        {
          'target_name': 'sweep',
          'type': 'shared_library',
          'product_prefix': '',
          'sources': ['test/native/sweep.cc'],
        },
        {
          'target_name': 'faults',
          'type': 'shared_library',
          'product_prefix': '',
          'sources': ['test/native/faults.cc'],
          'libraries': ['-ldl'],
        },
      ],
    }],
  ],
}
