# The Ruby that a Vagrantfile finds inside Vagrant: libraries that are already loaded, and methods that Ruby has dropped.
{
  Base64: "base64", Date: "date", Digest: "digest", ERB: "erb", Etc: "etc", FileUtils: "fileutils", Find: "find",
  Forwardable: "forwardable", Gem: "rubygems", IPAddr: "ipaddr", Logger: "logger", Net: "net/http", Open3: "open3",
  OpenSSL: "openssl", OpenStruct: "ostruct", Pathname: "pathname", RbConfig: "rbconfig", Resolv: "resolv",
  SecureRandom: "securerandom", Set: "set", Socket: "socket", StringIO: "stringio", TCPSocket: "socket",
  Tempfile: "tempfile", Timeout: "timeout", URI: "uri", YAML: "yaml"
}.each { |name, library| autoload(name, library) unless Object.const_defined?(name) }
require "shellwords"

[File, Dir].each { |kind| kind.define_singleton_method(:exists?) { |path| exist?(path) } }

module Ephman
  SECRET_NAME = /PASS(WORD|WD|PHRASE)?(_|\z)|SECRET|TOKEN|(API|ACCESS|PRIVATE|LICENSE|ACTIVATION)_?KEY/i.freeze

  def self.secrets
    @secrets ||= {}
  end

  # Notes the secrets that the Vagrantfile takes from the environment, so that they can be kept out of the plan.
  module WatchedEnvironment
    %i[[] fetch values_at slice to_h to_hash select filter each each_pair].each do |reader|
      define_method(reader) do |*names, &block|
        (names.empty? ? keys : names.grep(String)).grep(SECRET_NAME).grep_v(/_(FILE|PATH|DIR|ID)\z/i).each do |name|
          Ephman.secrets[name] = assoc(name).last if key?(name)
        end
        super(*names, &block)
      end
    end
  end

  module Loading
    private

    def require(name)
      # Vagrant itself, and its plugins, may well be installed on this host.
      return false if name.to_s.match?(%r{\A(vagrant(\z|/)|dotenv\z)})
      return Ephman.want_plugin(name) if name.to_s.match?(/\Avagrant-[\w-]+\z/) && $LOAD_PATH.none? { |dir| File.file?("#{dir}/#{name}.rb") }

      super.tap { |is_new| allow_yaml_aliases if is_new && name == "psych" }
    rescue LoadError
      # RubyGems takes longer to start than a Vagrantfile to run, so it waits until it is needed.
      super("rubygems") ? retry : raise
    end

    def allow_yaml_aliases
      Psych.singleton_class.prepend(LenientYaml) if Psych.respond_to?(:unsafe_load)
    end
  end

  # Ruby 3.1 began to refuse aliases and dates, which older labs use.
  module LenientYaml
    def load(text, **options)
      unsafe_load(text, **{ fallback: nil }.merge(options.slice(:filename, :fallback, :symbolize_names)))
    end
  end

  # Many Vagrantfiles install their plugins and then start Vagrant again. Neither may happen here.
  module Commands
    private

    def system(*words, **options)
      Ephman.vagrant_output(words.join(" ")) ? true : super
    end

    def `(command)
      output = Ephman.vagrant_output(command)
      return super(command.sub(/\bvagrant (plugin [\w -]+|--version|-v)/) { "printf %s #{output.shellescape}" }) if output
      return super if Vagrant::Util::Which.which("VBoxManage")

      # It is asked where to put the files of extra disks, which are never made.
      super(command.sub(/\bVBoxManage list systemproperties/i) { "echo 'Default machine folder:          #{Dir.pwd}'" })
    end

    def exec(*words)
      abort("the Vagrantfile hands over to another program: #{words.join(' ')}")
    end
  end

  ENV.singleton_class.prepend(WatchedEnvironment)
  Object.include(Loading, Commands)
end

# What the vagrant-env plugin brings. A variable that is already set stays.
module Dotenv
  ENTRY = /^[ \t]*(?:export[ \t]+)?([\w.]+)[ \t]*(?:=|: )[ \t]*(?:'([^']*)'|"((?:\\.|[^"\\])*)"|([^#\r\n]*))/.freeze

  def self.load(*paths)
    (paths.empty? ? [".env"] : paths).select { |path| File.file?(path) }.each do |path|
      values = {}
      File.read(path, mode: "r:BOM|UTF-8").scan(ENTRY) do |name, single, double, bare|
        values[name] = single || (double || bare.strip).gsub(/\\(.)|\$\{?(\w+)\}?/) do
          escaped, variable = Regexp.last_match.captures
          variable ? ENV.fetch(variable) { values[variable] } : escaped.tr("n", "\n")
        end
      end
      values.each { |name, value| ENV[name] = value unless ENV.key?(name) }
    end
  end
end
